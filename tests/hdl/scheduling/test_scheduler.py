from support import design

from rnsconv.generator.converter import circuit_for
from rnsconv.hdl.scheduling.scheduler import Scheduler


def test_more_stages_shorten_the_clock_and_stay_balanced():
    circuit = circuit_for(design("mrc", "fir4", interface="plain", latency=0))
    scheduler = Scheduler(circuit.path, circuit.results.values())
    periods = [scheduler.with_latency(latency).period for latency in range(8)]
    assert periods == sorted(periods, reverse=True)
    assert all(periods[latency] < 1.6 * periods[0] / (latency + 1) for latency in (1, 2, 3))
