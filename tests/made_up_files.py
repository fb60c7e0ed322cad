"""Made-up files in the layouts of agencies whose own files may not be passed on."""

import datetime
import io
import json
import sqlite3
import tempfile
from pathlib import Path

import numpy as np

AM = """[STATION NUMBER]
  88002
[END]
[AM Details]
Year Type,Water Year,Oct
[End]
[AM Rejected]
2001,2002
[END]
[AM Values]
15 Nov 1999,   61.500,    1.910
03 Mar 2001,   18.250,     .750
12 Dec 2001,   33.000
20 Sep 2003,   47.125,    1.500
01 Oct 2003,   20.000,    1.000
[END]
"""
PT = """[STATION NUMBER]
88002
[END]
[POT Details]
Record Period,01 Oct 1999,30 Sep 2002
Threshold,   25.000
[End]
[POT Gaps]
01 Jan 2002,30 Apr 2002
[End]
[POT Values]
15 Nov 1999,   61.400,    1.910
04 Jan 2000,   26.000,    1.200
12 Dec 2001,   33.000,    1.300
[End]
"""
CD3 = """[FILE FORMAT]
TYPE,CD3
VERSION,3.0
[END]
[STATION NUMBER]
 88002
[END]
[CDS DETAILS]
NAME,Made-up Beck
LOCATION,Mill
NOMINAL AREA,   50.00
NOMINAL NGR,4000,3000
[END]
[DESCRIPTORS]
IHDTM NGR,GB     ,400000,300000
CENTROID NGR,GB,398000,301000
DTM AREA,   49.25
BFIHOST,0.512
SAAR,880
URBCONC2000,-9.999
[END]
[COMMENTS]
STATION,Made up, like its flows.
[END]
"""
FEH = """<?xml version="1.0" encoding="UTF-8"?>
<FEHDescriptors version="3.0.0">
  <CatchmentDescriptors grid="GB" x="400000" y="300000" mgr="SK 00000 00000">
    <CatchmentCentroid grid="GB" x="398000" y="301000" />
    <area>49.25</area><bfihost>0.512</bfihost><saar>880</saar><urbconc2000>NaN</urbconc2000>
  </CatchmentDescriptors>
</FEHDescriptors>
"""
GDF = """file,timestamp,2021-03-04T09:00:00
station,id,88002
station,name,Made-up Beck at Mill
station,gridReference,SK000000
station,stationComment,"Made up, like its flows."
dataType,id,gdf
dataType,units,m3/s
1999-11-14,2.5
1999-11-15,40.25,E
1999-11-16,,M
1999-11-17,6
"""
GRDC = """# Title:                 GRDC STATION DATA FILE
# GRDC-No.:              8888002
# River:                 MADE-UP RIVER
# Station:               MILL
# Latitude (DD):       -12.5
# Longitude (DD):      33.75
# Catchment area (km²):      -999.00
# Unit of measure:                  m³/s
# DATA
YYYY-MM-DD;hh:mm; Value
1999-11-14;--:--;      2.500
1999-11-15;--:--;     40.250
1999-11-16;--:--;   -999.000
1999-11-17;--:--;      6.000
"""
OLD_GRDC = (
    GRDC.partition("YYYY")[0]
    + """YYYY-MM-DD;hh:mm; Original; Calculated; Flag
1999-11-14;--:--;      2.500;   -999.000; -999
1999-11-15;--:--;   -999.000;     40.250;    2
1999-11-16;--:--;   -999.000;   -999.000; -999
1999-11-17;--:--;      6.000;      6.000;    1
"""
)
AFLIQ = """indroea;fecha;altura;caudal
8802;14/11/1999;0.3;2.5
8802;15/11/1999;;40.25
8802;16/11/1999;0.9;
8802;17/11/1999;0.5;6
"""
DATAMART = (
    " ID,Date,Water Level / Niveau d'eau (m),Grade,Symbol / Symbole,QA/QC,"
    "Discharge / Débit (cms),Grade,Symbol / Symbole,QA/QC\n"
    "00AA001,2001-05-01T00:00:00-05:00,90.1,,E,1,7,,,1\n"
    "00AA001,2001-05-01T00:05:00-05:00,90.2,,,1,7.5,,B,1\n"
    "00AA001,2001-05-01T00:10:00-05:00,90.3,,,1,,,,\n"
)
RDB_PEAKS = """# made up
agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd
5s\t15s\t10d\t8s\t33s
USGS\t00000001\t1844-06-00\t9000\t7,Bd
USGS\t00000001\t1858-00-00\t8000\tBm
USGS\t00000001\t1999-11-15\t1000\t1
"""
WATSTORE = "300000001       19991115   1000\n"
MONTHLY = "indroea;anomes;qcmes;dia_cmes\n8802;199911;40.25;15\n"
# Each of these has the flows of GDF: 2.5, 40.25, none and 6 m³/s, from 14 November 1999.
_days = [(f"1999-11-{14 + k}", flow) for k, flow in enumerate([2.5, 40.25, None, 6])]


def _rows(pattern, blank="", mark="."):
    cells = ((day, blank if flow is None else str(flow).replace(".", mark)) for day, flow in _days)
    return "".join(pattern.format(iso=day, d=day[-2:], q=flow) + "\n" for day, flow in cells)


EHYD = """Messstelle:                ;Mühle
HZB-Nummer:                ;288002
Gewässer:                  ;Erfundener Bach
orogr.Einzugsgebiet [km²]: ;49,25
Geographische Koordinaten (Referenzellipsoid: Bessel 1841):
  gültig seit:             ;Länge (Grad,Min,Sek):    ;Breite  (Grad,Min,Sek):
   01.01.1996              ;14 00 00                 ;46 00 00
   01.01.2010              ;15 30 00                 ;47 15 00
Exportzeitreihe:           ;(2001073,Abfluss,I,Mit,T,1,F,Z,50,,,)
Einheit:                   ;[m³/s]
Werte:
""" + _rows("{d}.11.1999 00:00:00   ;  {q}", "Lücke", ",")
GKD = """Quelle:;"Made up"
Zeitbezug:;MEZ
Messstellen-Name:;Mühle
Messstellen-Nr.:;88002
Gewässer:;"Erfundener Bach"
Ostwert:;500000;Nordwert:;5400000;"ETRS89 / UTM Zone 32N"

"Tageswerte Abfluss [m³/s]"
Datum;Mittelwert;Maximum;Minimum;Prüfstatus
""" + _rows("{iso};{q};99,5;1,5;Rohdaten", mark=",")
ZRXP = (
    "#ZRXPVERSION2300.100|*|ZRXPCREATORmade up|*|\n#SANR88002|*|SNAMEMill|*|CNAMEW|*|CUNITcm|*|\n"
    "19991114000000 120\n"
    "#ZRXPVERSION2300.100|*|\n#SANR88002|*|SNAMEMill|*|CNAMEQ|*|TZUTC+1|*|RINVAL-555|*|\n"
    "#CUNITm³/s|*|\n#LAYOUT(timestamp,value,status,remark)|*|\n"
) + _rows('199911{d}000000 {q} 200 "made up"', "-555")
ANA = (
    "Made up\n\nEstacaoCodigo;NivelConsistencia;Data;Hora;MediaDiaria;"
    + ";".join(f"Vazao{day:02d}{end}" for end in ("", "Status") for day in range(1, 32))
    + "\n88002;1;01/11/1999;;1;" + "77;" * 30 + ";" * 32
    + "\n88002;2;01/11/1999;;1;" + ";" * 13 + "2,5;40,25;;6;" + ";" * 27
    + "1;3;0;1;" + ";" * 14 + "\n"
)  # fmt: skip
HYDAPI = json.dumps(
    {
        "currentLink": "Observations?ResolutionTime=1440",
        "data": [
            {"stationId": "88.2.0", "parameter": 1001, "method": "Mean", "unit": "m³/s"}
            | {"observations": [{"time": f"{day}T11:00:00Z", "value": q} for day, q in _days]}
        ],
    }
)
VARDAT = "#DCHA 88.2.0.1001.1 -9999 3.1001.0 -9999 1440.000 0.0 UKJENT\n"
VARDAT += _rows("199911{d}/1200 {q}", "-9999.000000")
IMGW = _rows('" 188000002","MŁYN","Zmyślona (1)","2000","01","{d}",78,{q},99.9,"11"', "99999.999")
IMGW_2023 = _rows("188000002;MŁYN;Zmyślona (1);2000;01;{d};{q};78;99.9;11", "99999.999")
IMGW_2024 = _rows('"188000002,MŁYN,Zmyślona (1),""2000"",""01"",""{d}"",78,{q},,""11"""')
_measure = "http://environment.data.gov.uk/hydrology/id/measures/a-1-flow-m-86400-m3s-qualified"
EA = json.dumps(
    {
        "items": [
            {"measure": {"@id": _measure}, "dateTime": f"{day}T09:00:00", "quality": "Good"}
            | ({"value": flow} if flow else {})
            for day, flow in _days
        ]
    }
)
EA_CSV = "measure,dateTime,date,value,completeness,quality,qcode\n"
EA_CSV += _rows(_measure + ",{iso}T09:00:00,{iso},{q},Complete,Good,")
CAMELS_CH = "date;discharge_vol(m3/s);discharge_spec(mm/d)\n" + _rows("{iso};{q};1", "NaN")
CAMELS_DE = "date,discharge_vol,discharge_spec,water_level\n" + _rows("{iso},{q},1,106")
NRFA_JSON = json.dumps(
    {
        "station": {"id": 88002, "name": "Made-up Beck at Mill"},
        "data-type": {"id": "gdf", "units": "m3/s"},
        "data-stream": [cell for day, flow in _days for cell in (day, [flow, "E"])],
    }
)
NRFA_STATIONS = json.dumps(
    {
        "data": [
            {"id": 88002, "catchment-area": 49.25, "easting": 400000, "northing": 300000}
            | {"peak-flow-rejected-amax-years": {"excluded-years": [2000]}}
        ]
    }
)
# These have the same figures in ft³/s.
USGS_R = '"","agency_cd","site_no","Date","Flow","Flow_cd"\n'
USGS_R += _rows('"{d}","USGS","00000001",{iso},{q},"A"', "NA")
USGS_PYTHON = "datetime,00060_Mean,00060_Mean_cd,site_no,00065_Mean\n"
USGS_PYTHON += _rows("{iso} 00:00:00+00:00,{q},A,00000001,3.1", "-999999.0")
USGS_WATER_DATA = "monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure\n"
USGS_WATER_DATA += _rows("USGS-00000001,60,3,{iso},{q},ft^3/s")
# Layouts that web services and their clients write, with the same flows.
WSC_TIDY = '"","STATION_NUMBER","Date","Parameter","Value","Symbol"\n'
WSC_TIDY += _rows('"{d}","08ZZ002",{iso},"Flow",{q},NA', "NA")
WSC_GEOMET = json.dumps(
    {
        "type": "FeatureCollection",
        "features": [
            {
                "geometry": {"type": "Point", "coordinates": [-120.5, 50.25]},
                "properties": {"STATION_NAME": "MADE-UP CREEK", "STATION_NUMBER": "08ZZ002"}
                | {"DATE": day, "LEVEL": 1.5, "DISCHARGE": flow, "DISCHARGE_SYMBOL_EN": None},
            }
            for day, flow in _days
        ],
    }
)
WSC_MONTHS = "STATION_NUMBER,YEAR,MONTH," + ",".join(f"FLOW{day}" for day in range(1, 32))
WSC_MONTHS += "\n08ZZ002,1999,11" + "," * 14 + "2.5,40.25,,6" + "," * 14 + "\n"
HUBEAU_CSV = (
    "code_site;code_station;date_obs_elab;resultat_obs_elab;grandeur_hydro_elab\n"
    + "".join(
        f"Z0000000;Z000000001;{day};{flow * 1000 if flow else ''};QmnJ\n" for day, flow in _days
    )
)
CAMELS_FR = "tsd_date;tsd_q_l;tsd_q_mm;tsd_val_q\n" + "".join(
    f"{day.replace('-', '')};{flow * 1000 if flow else 'NA'};1;12\n" for day, flow in _days
)
KIWIS_CSV = "#station_no;88002\n#parametertype_name;Q\n#ts_name;Day.Mean\n#ts_unitsymbol;cumec\n"
KIWIS_CSV += "#Timestamp;Value;Quality Code\n" + _rows("{iso}T09:00:00.000Z;{q};210", mark=",")
KIWIS_JSON = json.dumps(
    [
        {"station_no": "88002", "stationparameter_name": "Q", "ts_shortname": f"WEB.Day.{name}"}
        | {"ts_unitsymbol": "cumec", "columns": "Timestamp,Value,Quality Code"}
        | {"data": [[f"{day}T00:00:00.000Z", flow and flow * size, 31] for day, flow in _days]}
        for name, size in (("Min", 0.5), ("Max", 2), ("Mean", 1))
    ]
)
SMHI = """Stationsnamn;StationsId;Stationens latitud;Stationens longitud
PÅHITTAD;88002;62.5;14.25

Parameternamn;Enhet
Vattenföring (Dygn);m³/s

Datum (svensk sommartid);Vattenföring (Dygn);Kvalitet;;
""" + _rows("{iso};{q};G;;;Tidsperiod = 1973-01-01")
DWS = "<pre>POS. 10-18 = Daily avg flow rate\nZ9H002\nDATE     D AVG F/R  QUAL\n"
DWS += _rows("199911{d}  {q:>8}     1").replace(" 6 ", " 6.000 ") + "ZZZZZZZZZZZZ\n</pre>"
USGS_HYDROFUNCTIONS = "datetimeUTC,USGS:00000002:00060:00003_qualifiers,USGS:00000002:00060:00003\n"
USGS_HYDROFUNCTIONS += _rows("{iso} 00:00:00+00:00,A,{q}").replace("A,\n", "hf.interpolated,99\n")
HTML_TABLE = (
    "<html><table><tr><th rowspan=2>Date<th colspan=2>Made up<tr><th>Level (m)<th>Flow (m3/s)"
)
HTML_TABLE += (
    _rows("<tr><td>{iso}</td><td>1.{d}</td><td><b>{q}</b></td></tr>", "&nbsp;") + "</table>"
)
EXCEL_XML = (
    '<Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet><Table>'
    "<Row><Cell><Data>Date</Data></Cell><Cell><Data>Level (m)</Data></Cell>"
    "<Cell><Data>Flow (m3/s)</Data></Cell></Row>"
    + _rows(
        "<Row><Cell><Data>{iso}T00:00:00.000</Data></Cell>"
        '<Cell ss:Index="3"><Data>{q}</Data></Cell></Row>'
    )
    + "</Table></Worksheet></Workbook>"
)
HIFLOWS = """"NAME:","Made-up at Mill"
"NUMBER:","88002"
"DATE","STAGE (m)","FLOW (m^3/s)","RATING","SOURCE","COMMENT","AMAX ONLY"
03/11/1998 00:00,1.05,35.90,"2a","Chart","",""
01/12/1998 00:00,1.10,40.64,"2a","Chart","",""
01/10/2000 08:00,0.70,12.08,"2a","Chart","","AMAX ONLY"
"""
OLD_RDB = "#\nagency_cd\tsite_no\tdv_dt\tdv_va\tdv_cd\n5s\t15s\t10d\t12n\t3s\n"
OLD_RDB += _rows("USGS\t00000002\t{iso}\t{q}\te")
RDB_WITH_COMMAS = "# made up,,,,,\n" * 40 + (
    "agency_cd,site_no,peak_dt,peak_tm,peak_va,peak_cd\n5s,15s,10d,6s,8s,33s\n"
    'USGS,2,11/15/1999,515,1000,"6,C"\nUSGS,2,3/20/2001,2300,400,\n,,,mean,700,\n'
)
DAILY_CARDS = (
    "200000002       9999999999990006000003\n"
    "300000002       19991102" + " " * 35 + "    2.5  40.25 999999\n"
    "300000002       19991103      6\n"
)
_of_month = {f"Vazao{day[-2:]}": flow for day, flow in _days}
ANA_XML = (
    '<DataTable xmlns="http://MRCS/"><SerieHistorica><EstacaoCodigo>88000002</EstacaoCodigo>'
    "<NivelConsistencia>2</NivelConsistencia><DataHora>1999-11-01 00:00:00</DataHora><Vazao01/>"
    + "".join(f"<{day}>{flow or ''}</{day}>" for day, flow in _of_month.items())
    + "</SerieHistorica></DataTable>"
)
_of_service = {"codigoestacao": "88000002", "Data_Hora_Dado": "1999-11-01 00:00:00.0"}
_of_service |= {f"Vazao_{day[-2:]}": flow and str(flow) for day, flow in _of_month.items()}
ANA_JSON = json.dumps({"status": "OK", "items": [{"Vazao_01": None} | _of_service]})
HYDRO2 = "DEC;  6 13\nDEB;BA-HYDRO;made up;\n" + "".join(
    f"QJO;Z8800020;{day.replace('-', '')};{1000 * (flow or -1):g};C;5;\n" for day, flow in _days
)
MLIT = "日流量年表検索結果\n河川名,架空川\n観測所記号,888002\n#\n,1日,,2日\n1999年\n11月,"
MLIT += "-9999.00,-," * 13 + "2.5, ,40.25,*,-9999.00,$,6, \n"
IMGW_YEARLY = "".join(
    f'" 188000002","MŁYN","Zmyślona (1)",{year},{period},"Q",{extreme},{flow},{date},{date}\n'
    for year, period, extreme, flow, date in (
        (2000, 13, 3, 40.25, "1999,11,15,14,30"),
        (2000, 15, 1, 0.5, "2000,8,1,,"),
        (2000, 15, 2, 4, ",,,,"),
        (2000, 15, 3, 61.5, "2000,10,14,12,0"),
        (2001, 15, 3, 18, ",,,,"),
    )
)
AFLIQI = "indroea;anomes_ci;qci;dia_ci\n8802;199910;2.5;3\n8802;199911;40.25;15\n"
ANUAL = "indroea;ano_hidr;qmedano;qcano;qnano\n8802;1999;4;40.25;0.5\n8802;2000;3;18;0.4\n"
RECORDS_JSON = json.dumps({"rows": [{"date": day, "flow_m3s": flow} for day, flow in _days]})
RECORDS_XML = "<rows>" + _rows('<row date="{iso}"><flow_m3s>{q}</flow_m3s></row>') + "</rows>"


def hydat(*statements):
    days = ", ".join(f"FLOW{day}, FLOW_SYMBOL{day}" for day in range(1, 32))
    database = sqlite3.connect(":memory:")
    database.executescript(f"""
        PRAGMA page_size = 512;
        CREATE TABLE STATIONS(STATION_NUMBER, STATION_NAME,
            LONGITUDE, LATITUDE, DRAINAGE_AREA_GROSS);
        INSERT INTO STATIONS VALUES ('00AA001', 'MADE-UP RIVER', -100, 50, 49.25);
        CREATE TABLE DLY_FLOWS(STATION_NUMBER, YEAR, MONTH, {days});
        INSERT INTO DLY_FLOWS(STATION_NUMBER, YEAR, MONTH, FLOW14, FLOW15, FLOW17, FLOW_SYMBOL15)
        VALUES ('00AA001', 1999, 11, 2.5, 40.25, 6, 'B');
        {";".join(statements)}""")
    data = database.serialize()
    database.close()
    return data


def netcdf3():
    """Two gauges, packed as whole numbers, with their ids as rows of characters."""
    from scipy.io import netcdf_file

    file = netcdf_file(data := io.BytesIO(), "w")
    for name, size in (("time", 4), ("station", 2), ("letters", 3)):
        file.createDimension(name, size)
    time = file.createVariable("time", "i", ["time"])
    time[:], time.units = [0, 24, 48, 72], "hours since 1999-11-14 0:0:0"
    ids = file.createVariable("code", "c", ["station", "letters"])
    ids[:], ids.cf_role = np.array([list("A01"), list("B02")], "S1"), "timeseries_id"
    flow = file.createVariable("discharge", "h", ["time", "station"])
    flow[:] = [[10, 1], [161, 1], [-1, 1], [24, 1]]
    flow.units, flow.scale_factor, flow._FillValue = "m3 s-1", 0.25, np.int16(-1)
    file.flush()
    return data.getvalue()


def netcdf4(change=lambda file: None):
    import h5py

    with h5py.File(data := io.BytesIO(), "w") as file:
        file["time"], file["streamflow"] = np.arange(4), np.float32([2.5, 40.25, np.nan, 6])
        file["time"].attrs["units"] = "days since 1999-11-14"
        file["streamflow"].attrs["units"] = "m3/s"
        file["time"].make_scale("time")
        file["streamflow"].dims[0].attach_scale(file["time"])
        change(file)
    return data.getvalue()


def dss(*more):
    """Daily means, each stamped at the end of its day, and the series (path, times, values)."""
    from hecdss import HecDss, IrregularTimeSeries, RegularTimeSeries

    ends = [datetime.datetime(1999, 11, 15 + k) for k in range(4)]
    with tempfile.TemporaryDirectory() as folder:
        with HecDss(path := f"{folder}/made-up.dss") as file:
            for name, times, flows in [
                ("/B/MILL/FLOW//1Day/OBS/", ends, [2.5, 40.25, -901, 6]),
                *more,
            ]:
                kind = IrregularTimeSeries if "/IR-" in name else RegularTimeSeries
                file.put(
                    kind.create(
                        flows,
                        times=times,
                        units="CMS",
                        data_type="PER-AVER",
                        time_granularity_seconds=60,
                        path=name,
                    )
                )
        return Path(path).read_bytes()
