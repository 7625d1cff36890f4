"""Conformal prediction for two-stage models: intervals that say which stage to fix."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that `srcp --help` need not wait for numba and pandas.
_MODULES = {
    "ACI": "methods.aci",
    "CC": "methods.cc",
    "DtACI": "methods.dtaci",
    "ECI": "methods.eci",
    "OCID": "methods.ocid",
    "PID": "methods.pid",
    "SC": "methods.sc",
    "WSC": "methods.sc",
    "SR": "methods.sr",
    "SRAdaptive": "methods.sr_adaptive",
    "SRAdaptivePublished": "methods.sr_published",
    "SRQuantile": "methods.sr_quantile",
    "SRSigned": "methods.sr_signed",
    "SRTracking": "methods.sr_tracking",
    "SRChain": "methods.sr_chain",
    "Interval": "methods.interval",
    "Method": "methods.method",
    "backtest": "methods.backtesting",
    "decompose": "methods.decomposition",
    "decompose_chain": "methods.many_stages",
    "decompose_upstreams": "methods.many_stages",
    "summarize": "metrics",
    "Alarm": "alarms.monitor",
    "StageMonitor": "alarms.monitor",
    "diagnose": "alarms.monitor",
    "TwoStageRegressor": "models.two_stage",
    "TwoStageConformal": "conformal",
    "Ledger": "live.ledger",
    "load": "live.state",
    "save": "live.state",
    "read_table": "reading.table",
    "InputError": "base.errors",
    "SrcpWarning": "base.errors",
    "StateError": "base.errors",
}

if TYPE_CHECKING:
    from srcp.alarms.monitor import Alarm as Alarm
    from srcp.alarms.monitor import StageMonitor as StageMonitor
    from srcp.alarms.monitor import diagnose as diagnose
    from srcp.base.errors import InputError as InputError
    from srcp.base.errors import SrcpWarning as SrcpWarning
    from srcp.base.errors import StateError as StateError
    from srcp.conformal import TwoStageConformal as TwoStageConformal
    from srcp.live.ledger import Ledger as Ledger
    from srcp.live.state import load as load
    from srcp.live.state import save as save
    from srcp.methods.aci import ACI as ACI
    from srcp.methods.backtesting import backtest as backtest
    from srcp.methods.cc import CC as CC
    from srcp.methods.decomposition import decompose as decompose
    from srcp.methods.dtaci import DtACI as DtACI
    from srcp.methods.eci import ECI as ECI
    from srcp.methods.interval import Interval as Interval
    from srcp.methods.many_stages import decompose_chain as decompose_chain
    from srcp.methods.many_stages import decompose_upstreams as decompose_upstreams
    from srcp.methods.method import Method as Method
    from srcp.methods.ocid import OCID as OCID
    from srcp.methods.pid import PID as PID
    from srcp.methods.sc import SC as SC
    from srcp.methods.sc import WSC as WSC
    from srcp.methods.sr import SR as SR
    from srcp.methods.sr_adaptive import SRAdaptive as SRAdaptive
    from srcp.methods.sr_chain import SRChain as SRChain
    from srcp.methods.sr_published import SRAdaptivePublished as SRAdaptivePublished
    from srcp.methods.sr_quantile import SRQuantile as SRQuantile
    from srcp.methods.sr_signed import SRSigned as SRSigned
    from srcp.methods.sr_tracking import SRTracking as SRTracking
    from srcp.metrics import summarize as summarize
    from srcp.models.two_stage import TwoStageRegressor as TwoStageRegressor
    from srcp.reading.table import read_table as read_table
else:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'srcp' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"srcp.{_MODULES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULES})
