"""configs/ring.cfg in SimPy 2, Debian's version.

Usage: simpy_ring.py DURATION. Prints the events, the CPU seconds and the mean system time.
"""

import random
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

from SimPy.Simulation import Process, Resource, Simulation, hold, release, request

RATES: tuple[float, ...] = (
    2.09314168,
    1.54108914,
    1.19246163,
    1.34341948,
    1.26837843,
    1.11876555,
    1.07428517,
    1.02508463,
    0.950680446,
    0.89269382,
)

Commands = Iterator[tuple[object, ...]]


@dataclass
class Totals:
    events: int = 0
    exits: int = 0
    system_time: float = 0.0


class Job(Process):
    def travel(self, servers: list[Resource], totals: Totals) -> Commands:
        entered = self.sim.now()
        node = 0
        while True:
            yield request, self, servers[node]
            yield hold, self, random.expovariate(RATES[node])
            yield release, self, servers[node]
            totals.events += 1
            draw = random.random()
            if draw >= 0.9:
                break
            node = (node + (1 if draw < 0.6 else 3)) % len(RATES)
        totals.exits += 1
        totals.system_time += self.sim.now() - entered


class Source(Process):
    def emit(self, servers: list[Resource], totals: Totals) -> Commands:
        while True:
            yield hold, self, random.expovariate(1.0)
            totals.events += 1
            job = Job(sim=self.sim)
            self.sim.activate(job, job.travel(servers, totals))


def main() -> None:
    random.seed(1)
    simulation = Simulation()
    totals = Totals()
    source = Source(sim=simulation)
    simulation.activate(source, source.emit([Resource(sim=simulation) for _ in RATES], totals))
    start = time.process_time()
    simulation.simulate(until=float(sys.argv[1]))
    print(totals.events, time.process_time() - start, totals.system_time / totals.exits)


if __name__ == "__main__":
    main()
