from support import design

from rnsconv.hdl.arithmetic.datapath import Datapath
from rnsconv.hdl.circuit import described
from rnsconv.hdl.scheduling.scheduler import Scheduler
from rnsconv.hdl.targets.ice40 import ICE40


def test_more_stages_shorten_the_clock_and_stay_balanced():
    path = Datapath(ICE40)
    scheduler = Scheduler(path, described(path, design("mrc", "fir4").method(), False, False)[0].values())
    periods = [scheduler.with_latency(latency).period for latency in range(8)]
    assert periods == sorted(periods, reverse=True)
    assert all(periods[latency] < 1.6 * periods[0] / (latency + 1) for latency in (1, 2, 3))
