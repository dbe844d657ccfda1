"""What ``set`` changes."""

import os

from stataish.records import dataclass

LANGUAGE_VERSION = 19.5  # the release of Stata whose behaviour is followed


@dataclass
class Settings:
    """Each field is also the c() value of its name."""

    linesize: int = 79
    level: float = 95.0
    type: str = "float"
    maxiter: int = 300
    iterlog: bool = True
    more: bool = False
    varabbrev: bool = True
    processors: int = os.cpu_count() or 1
    cformat: str = ""
    pformat: str = ""
    sformat: str = ""
    showbaselevels: str = ""
    showemptycells: str = ""
    showomitted: str = ""
    lstretch: str = ""
    fvlabel: bool = True
    fvwrap: int = 1
    fvwrapon: str = "word"
    fvbase: bool = True
    emptycells: str = "keep"
    clevel: float = 95.0
    graphics: bool = True
    scheme: str = "stataish"
    dots: bool = True
    logmsg: bool = True
    rmsg: bool = False
    output: str = "proc"
    addons: str = "builtin"


# Stata's other settings, by the reason why they cannot matter; with a default after "=".
_IDLE = {
    # Nearly every old do-file has one of these, and Stata passes over them too.
    "": """MATsize maxvar MEMory max_memory=. min_memory=0 niceness=5 segmentsize scrollbufsize
        Pagesize=23 VIRTual=off checksum=off reventries adosize=1000 max_preservemem maxdb
        prefix buildfvinfo=on coeftabresults=on""",
    "stataish has no windows": """autotabgraphs=off BEep copycolor dockable dockingguides
        doublebuffer eolchar fastscroll floatresults floatwindows include_bitmap LINEGap
        locale_ui locksplitters maxbezierpath notifyuser persistfv persistvtopic pinnable playsnd
        printcolor revkeyboard revwindow searchdefault smalldlg smoothfonts smoothsize
        taskbargroups TEXTsize varkeyboard varlabelpos varwindow xptheme charset=latin1
        DIsplay log use_atsui_graph use_qd_text icmap macgphengine piccomments""",
    "stataish makes no such connection": """update_query=off update_interval update_prompt=off
        httpproxy=off httpproxyhost httpproxyport httpproxyauth httpproxyuser httpproxypw
        timeout1 timeout2 fredkey haverdir odbcmgr odbcdriver java_home java_heapmax
        python_exec python_userpath netdebug sslrelax""",
    "stataish chooses its own method": """reshape_favor=default sortmethod=default lapack_mkl
        lapack_mkl_cnr lapack_openblas kmp_blocktime dtascomplevel fvtrack=term matacache
        matafavor=space matalibs matalnum=off matamofirst=off mataoptimize=on matastrict=off
        matadebug=off""",
    "ties always keep their order": "sortseed=1001 sortrngstate=1001",
    "a trace has one layout": """TRACEExpand=on TRACESep=on TRACEIndent=on TRACENumber=off
        TRACEHilite""",
    "tables have one default style": """collect_double=on collect_label=default
        collect_style=default collect_warn=on table_style=table etable_style=etable
        dtable_style=dtable tabulate_style docx_hardbreak=off docx_paramode=off docx_maxtable""",
    "numbers have a decimal point unless their format has a comma, as %9,2f has": "dp=period",
    "text functions follow Unicode's default rules": "locale_functions=en_US",
}
IDLE = {
    entry.partition("=")[0]: (entry.partition("=")[2], reason)
    for reason, entries in _IDLE.items()
    for entry in entries.split()
}


class Idle:
    """The values of those, which programs save and put back."""

    def __init__(self) -> None:
        self.values = {name.lower(): default for name, (default, _) in IDLE.items()}
