"""What a real board has and the bench does not, so that an error can say so."""

from types import ModuleType
from typing import NoReturn

MODULES = """_asyncio _onewire _thread bluetooth cryptolib deflate dht ds18x20 mip network ntptime
onewire platform requests socket ssl vfs""".split()  # noqa: SIM905
_MEMBERS = {
    "machine": "I2CTarget I2S USBDevice dht_readinto",
    "micropython": "asm_thumb qstr_info",
    "os": "VfsFat VfsLfs2 mount umount",
    "rp2": "DMA Flash",
    "uctypes": "struct sizeof",
    "asyncio": "open_connection start_server",
}


def advice(name: str) -> str | None:
    """What to say about a module or "module.member" that is missing, if a real board has it."""
    module, _, member = name.partition(".")
    if member in _MEMBERS.get(module, "").split() or name in MODULES:
        return f'the bench lacks {name}. Give it a stand-in with bench.supply("{name}", stand_in)'
    return None


def explain_missing(module: ModuleType) -> ModuleType:
    """Makes a built-in module give that advice."""

    def missing(member: str) -> NoReturn:
        name = module.__name__
        raise AttributeError(
            advice(f"{name}.{member}") or f"module '{name}' has no attribute '{member}'"
        )

    vars(module)["__getattr__"] = missing
    return module
