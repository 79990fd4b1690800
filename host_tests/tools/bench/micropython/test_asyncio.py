"""The bench's asyncio does what MicroPython's does. The real interpreter is the judge."""

import gc

import pytest

BOTH = pytest.mark.parametrize("target", ["bench", "interpreter"], indirect=True)
COMMON = """
import asyncio
log = []
async def work(name, ms, error=None):
    try:
        await asyncio.sleep_ms(ms)
    except asyncio.CancelledError:
        log.append(name + " cancelled")
        raise
    if error:
        raise error
    log.append(name)
    return name
async def main():
"""
CASES = {
    "gather": (
        """
    log.append(await asyncio.gather(work("a", 20), work("b", 10)))
    try:
        await asyncio.gather(work("c", 20), work("d", 10, KeyError()))
    except KeyError:
        log.append("raised")
    await asyncio.sleep_ms(20)""",
        ["b", "a", ["a", "b"], "raised", "c"],
    ),
    "wait_for": (
        """
    log.append(await asyncio.wait_for_ms(work("a", 5), 50))
    try:
        await asyncio.wait_for(work("b", 50), 0.01)
    except asyncio.TimeoutError:
        log.append("late")""",
        ["a", "a", "b cancelled", "late"],
    ),
    "cancel": (
        """
    async def outer():
        await asyncio.create_task(work("inner", 50))
    task = asyncio.create_task(outer())
    await asyncio.sleep_ms(5)
    log.append(task.cancel())
    await asyncio.sleep_ms(5)
    log.extend((task.done(), task.cancel(), hasattr(task, "result")))""",
        [True, "inner cancelled", True, False, False],
    ),
    "lock and event": (
        """
    lock, go = asyncio.Lock(), asyncio.Event()
    async def use(name, ms):
        await go.wait()
        async with lock:
            await work(name, ms)
    tasks = [asyncio.create_task(use(name, ms)) for name, ms in zip("abc", (30, 20, 5))]
    await asyncio.sleep_ms(5)
    go.set()
    await asyncio.sleep_ms(5)
    tasks[1].cancel()
    await tasks[2]
    log.append(lock.locked())""",
        ["a", "c", False],
    ),
    "flag": (
        """
    from machine import Timer
    flag = asyncio.ThreadSafeFlag()
    timer = Timer(period=10, callback=lambda _: flag.set(), hard=True)
    asyncio.create_task(work("a", 15))
    for count in range(2):
        await flag.wait()
        log.append(count)
    timer.deinit()""",
        [0, "a", 1],
    ),
    "generators": (
        """
    def old_style():
        return (yield from work("a", 1))
    log.append(await old_style())""",
        ["a", "a"],
    ),
}


@BOTH
@pytest.mark.parametrize("case", CASES)
def test_order_of_events(target, case):
    rig = target(None)
    body, expected = CASES[case]
    rig.run(COMMON + body + "\nasyncio.run(main())")
    assert rig.eval("log") == expected and not rig.errors


@pytest.mark.parametrize("ms", [0, 10], ids=["as the loop ends", "in its course"])
def test_the_error_of_a_task_that_nothing_awaits_is_listed(bench, ms):
    bench.run(COMMON + f"    asyncio.create_task(work('a', 1.5)); await asyncio.sleep_ms({ms})")
    bench.run("asyncio.run(main())")
    assert type(bench.errors.pop()) is TypeError


def test_an_error_that_is_awaited_later_or_handled_is_not(bench):
    bench.run(
        COMMON + "    task = asyncio.create_task(work('a', 1, KeyError()))\n"
        "    await asyncio.sleep_ms(10)\n"
        "    log.append(type((await asyncio.gather(task, return_exceptions=True))[0]))\n"
        "    loop.set_exception_handler(lambda loop, context: loop.stop())\n"
        "    loop.create_task(work('b', 1, KeyError()))\n"
        "loop = asyncio.get_event_loop(); loop.create_task(main()); loop.run_forever()"
    )
    assert bench.names["log"] == [KeyError] and not bench.errors


def test_a_reset_drops_the_tasks(bench, capsys):
    ticking = "async def tick():\n    while True: await asyncio.sleep_ms(2); print('tick')\n"
    bench.run(f"import asyncio\n{ticking}asyncio.create_task(tick())")
    bench.soft_reset()
    bench.run("import asyncio; asyncio.run(asyncio.sleep_ms(20))")
    assert capsys.readouterr().out == ""


@pytest.mark.filterwarnings("error")
def test_tasks_that_are_left_over_end_without_a_word(bench, capsys):
    bench.run(
        "import asyncio\n"
        "async def tidy():\n"
        "    try: await asyncio.sleep(9)\n"
        "    finally: print('tidied')\n"
        "async def main():\n"
        "    asyncio.create_task(tidy()); await asyncio.sleep(0); asyncio.create_task(tidy())\n"
        "asyncio.run(main())"
    )
    bench.close()
    gc.collect()
    assert capsys.readouterr().out == ""
