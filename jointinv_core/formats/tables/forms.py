"""The columns that the survey's tables may have in a user's file."""

from jointinv_core.formats.tables.headers import Form
from jointinv_core.store.tables import INTEGER, NUMBER, SCHEMAS, TEXT, TIME

PLACE = ("longitude|x_m", "latitude|y_m")
SOURCE = ("source_x_m", "source_y_m", "source_z_m")
RECEIVER = ("receiver_x_m", "receiver_y_m", "receiver_z_m")
_STATION = "sta stn station_id station_code station_name receiver"
_NETWORK = "net network_code"
_EVENT = "event_id evid shot"
_PHASE = "phase_name phase_type phase_hint"
_SIGMA = "sigma error uncertainty std"


def _types(name: str, **more: str) -> dict[str, str]:
    return {**SCHEMAS[name], "rejected": TEXT, **more}


FORMS = {
    "stations": Form(
        _types("stations", network=TEXT, since=TIME),
        ("station", *PLACE),
        {
            "station": f"{_STATION} code name id",
            "network": _NETWORK,
            "elevation_m": "z",
            "since": "start_time start_date",
        },
        (
            "station latitude longitude",
            "station latitude longitude elevation_m",
            "station latitude longitude elevation_m -",
        ),
    ),
    "events": Form(
        _types("events"),
        ("event", *PLACE),
        {
            "event": f"{_EVENT} id",
            "time": "origin_time datetime time_utc origin_time_utc",
            "magnitude": "mag mw mww ml mlv md mc mb mblg mj mjma",  # ms may be milliseconds
        },
    ),
    "picks": Form(
        _types("picks", network=TEXT, arrival_time=TIME),
        ("event", "station", "phase", "travel_time_s|arrival_time"),
        {
            "event": _EVENT,
            "station": _STATION,
            "network": _NETWORK,
            "phase": _PHASE,
            "travel_time_s": "travel_time tt ttime",
            "arrival_time": "pick_time phase_time time time_utc",
            "sigma_s": _SIGMA,
        },
    ),
    "differential_times": Form(
        _types("differential_times", network=TEXT),
        ("event_1", "event_2", "station", "phase", "dt_s"),
        {
            "event_1": "id1 evid1",
            "event_2": "id2 evid2",
            "station": _STATION,
            "network": _NETWORK,
            "phase": _PHASE,
            "dt_s": "dt",
            "coefficient": "cc",
            "sigma_s": _SIGMA,
        },
        ("event_1 event_2 station dt_s weight phase",),
    ),
    "dispersion": Form(
        _types("dispersion"),
        ("station_1", "station_2", "kind", "period_s", "velocity_km_s"),
        {
            "station_1": "sta1",
            "station_2": "sta2",
            "period_s": "period",
            "velocity_km_s": "velocity vel",
            "sigma_km_s": _SIGMA,
        },
    ),
    "gravity": Form(
        _types("gravity"),
        (*PLACE, "anomaly_mgal"),
        {"anomaly_mgal": "anomaly bouguer bouguer_mgal bouguer_anomaly cba", "sigma_mgal": _SIGMA},
        ("longitude latitude anomaly_mgal",),
    ),
}

SHOT_GEOMETRY = Form(
    {
        "file": TEXT,
        "channel": INTEGER,
        **dict.fromkeys((*SOURCE, *RECEIVER, "delay_s"), NUMBER),
        "time": TIME,
    },
    ("file", "channel", *SOURCE[:2], *RECEIVER[:2]),
    {"file": "file_name", "channel": "trace", "time": "shot_time"},
)
MASWAVES_DATASET = Form(
    {
        **dict.fromkeys(("record_id", "site", "profile", "file_name", "direction"), TEXT),
        **dict.fromkeys(("header_lines", "n"), INTEGER),
        **dict.fromkeys(("dx", "x1", "fs"), NUMBER),
    },
    ("file_name", "n", "direction", "dx", "x1"),
)
