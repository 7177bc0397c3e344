"""The three rings of following.c, in Ciw and in SimPy 4.

Usage: peers.py ciw|simpy priority|ps|impatient DURATION. Prints the events, the CPU seconds and the
mean system time of those who finish.
"""

import importlib
import random
import sys
import time
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any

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
NODES = len(RATES)
ARRIVALS = {"urgent": 0.3, "plain": 0.7}
CAPACITY = 20
PATIENCE = 100

Process = Generator[Any, Any, Any]


@dataclass
class Totals:
    events: int = 0
    seconds: float = 0.0
    times: list[float] = field(default_factory=list)


def run_ciw(kind: str, duration: float) -> Totals:
    ciw = importlib.import_module("ciw")
    exponential = ciw.dists.Exponential
    shares = {1: 0.6, 3: 0.3}
    routes = [[shares.get((to - at) % NODES, 0.0) for to in range(NODES)] for at in range(NODES)]
    more: dict[str, Any] = {}
    if kind == "priority":
        more["priority_classes"] = {"urgent": 0, "plain": 1}
    if kind == "impatient":
        more["queue_capacities"] = [CAPACITY - 1] * NODES
        more["reneging_time_distributions"] = {
            name: [exponential(1 / PATIENCE)] * NODES for name in ARRIVALS
        }
    network = ciw.create_network(
        arrival_distributions={
            name: [exponential(rate)] + [None] * (NODES - 1) for name, rate in ARRIVALS.items()
        },
        service_distributions={name: [exponential(rate) for rate in RATES] for name in ARRIVALS},
        routing=dict.fromkeys(ARRIVALS, routes),
        number_of_servers=[float("inf") if kind == "ps" else 1] * NODES,
        **more,
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network, node_class=ciw.PSNode if kind == "ps" else ciw.Node)
    start = time.process_time()
    simulation.simulate_until_max_time(duration)
    totals = Totals(seconds=time.process_time() - start)
    for customer in simulation.nodes[-1].all_individuals:
        visits = customer.data_records
        totals.events += 1 + len(visits)
        if visits and visits[-1].record_type == "service":
            totals.times.append(visits[-1].exit_date - visits[0].arrival_date)
    return totals


class SharedProcessor:
    """SimPy has none. A job ends when the service that every job has attained reaches its own."""

    def __init__(self, env: Any) -> None:
        self.env = env
        self.jobs: list[tuple[float, Any]] = []
        self.attained = 0.0
        self.since = 0.0
        self.timer: Any = None

    def serve(self, work: float) -> Any:
        self.catch_up()
        done = self.env.event()
        self.jobs.append((self.attained + work, done))
        self.jobs.sort(key=lambda job: job[0])
        self.schedule()
        return done

    def catch_up(self) -> None:
        self.attained += (self.env.now - self.since) / max(len(self.jobs), 1)
        self.since = self.env.now

    def schedule(self) -> None:
        if self.jobs:
            left = max(self.jobs[0][0] - self.attained, 0)
            self.timer = self.env.timeout(left * len(self.jobs))
            self.timer.callbacks.append(self.finish)

    def finish(self, timer: Any) -> None:
        if timer is self.timer:
            self.catch_up()
            self.jobs.pop(0)[1].succeed()
            self.schedule()


def run_simpy(kind: str, duration: float) -> Totals:
    simpy = importlib.import_module("simpy")
    random.seed(1)
    env = simpy.Environment()
    totals = Totals()
    make = {"priority": simpy.PriorityResource, "ps": SharedProcessor, "impatient": simpy.Resource}
    nodes = [make[kind](env) for _ in RATES]

    def visit(node: Any, work: float, name: str) -> Process:
        if kind == "ps":
            yield node.serve(work)
            return True
        with node.request(name != "urgent") if kind == "priority" else node.request() as turn:
            if kind == "priority" or turn.triggered:
                yield turn
            elif turn not in (yield turn | env.timeout(random.expovariate(1 / PATIENCE))):
                return False
            yield env.timeout(work)
        return True

    def travel(name: str) -> Process:
        entered = env.now
        at = 0
        while kind != "impatient" or nodes[at].count + len(nodes[at].queue) < CAPACITY:
            served = yield from visit(nodes[at], random.expovariate(RATES[at]), name)
            totals.events += 1
            draw = random.random()
            if served and draw >= 0.9:
                totals.times.append(env.now - entered)
            if not served or draw >= 0.9:
                return
            at = (at + (1 if draw < 0.6 else 3)) % NODES

    def emit(name: str, rate: float) -> Process:
        while True:
            yield env.timeout(random.expovariate(rate))
            totals.events += 1
            env.process(travel(name))

    for name, rate in ARRIVALS.items():
        env.process(emit(name, rate))
    start = time.process_time()
    env.run(until=duration)
    totals.seconds = time.process_time() - start
    return totals


def main() -> None:
    run = {"ciw": run_ciw, "simpy": run_simpy}[sys.argv[1]]
    totals = run(sys.argv[2], float(sys.argv[3]))
    print(totals.events, totals.seconds, sum(totals.times) / len(totals.times))


if __name__ == "__main__":
    main()
