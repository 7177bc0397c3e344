#include "support/systems.h"

#define RATE(rate) "\"exponential(rate = " #rate ")\""
#define MEAN(mean) "\"exponential(mean = " #mean ")\""

static const known_system basic[] = {
    {"balking, by a birth-death chain",
     "sources = { jobs = { rate = 2; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { service = " MEAN(
         1) "; speed = \"sqrt(present)\"; balk = \"1 - exp(-present / 4)\"; }; };",
     {{"customers(desk)", 1.9999}, {"loss(desk)", 0.3608}}},
    {"batches, by the batch M/M/1 formula",
     "sources = { jobs = { rate = 0.2; batch = 3; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { service = " MEAN(1) "; }; };",
     {{"system_time", 5}}},
    {"blocking, by a Markov chain",
     "nodes = { first = { service = " RATE(
         1) "; initial = \"infinite\"; routes = { second = 1; }; }; "
            "second = { service = " RATE(
                1.1) "; capacity = 2; when_full = \"block\"; routes = { third = 1; }; }; "
                     "third = { service = " RATE(1) "; capacity = 1; when_full = \"block\"; }; };",
     {{"throughput", 0.63554}}},
    {"breakdowns, by Pollaczek-Khinchine, with repairs counted into the service",
     "sources = { jobs = { rate = 0.65; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { service = \"deterministic(value = 1)\"; failures = { uptime = " MEAN(
         20) "; repair = " MEAN(2) "; }; }; };",
     {{"system_time", 2.936}}},
    {"class change, by the product form",
     "classes = { fresh = { }; "
     "rework = { }; }; "
     "sources = { jobs = { class = \"fresh\"; rate = 0.5; routes = { cpu = 1; }; }; }; "
     "nodes = { cpu = { discipline = \"ps\"; service = \"erlang(k = 3, mean = 1)\"; classes = { "
     "fresh = { routes = { check = 1; }; }; "
     "rework = { service = " MEAN(
         1.2) "; }; }; }; "
              "check = { service = \"none\"; classes = { fresh = { becomes = { rework = 0.4; }; }; "
              "rework = { routes = { cpu = 1; }; }; }; }; };",
     {{"system_time", 5.6923}, {"system_time(cpu, rework)", 4.6154}}},
    {"closed classes, by mean value analysis",
     "classes = { browse = { reference = \"users\"; }; "
     "buy = { reference = \"users\"; }; }; "
     "nodes = { users = { servers = \"infinite\"; routes = { cpu = 1; }; "
     "classes = { browse = { initial = 12; service = " MEAN(
         4) "; }; "
            "buy = { initial = 5; service = \"uniform(min = 0, max = 12)\"; }; }; }; "
            "cpu = { discipline = \"ps\"; service = \"lognormal(mean = 0.15, cv = 1.5)\"; routes = "
            "{ disk = 1; }; "
            "classes = { buy = { service = \"deterministic(value = 0.5)\"; }; }; }; "
            "disk = { discipline = \"ps\"; service = " MEAN(
                0.2) "; routes = { users = 1; }; "
                     "classes = { buy = { service = " MEAN(0.25) "; }; }; }; };",
     {{"throughput(browse)", 2.4674}, {"system_time(buy)", 1.8236}}},
    {"finite buffer, by M/M/3/8",
     "sources = { jobs = { rate = 3.3; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { service = " MEAN(1) "; servers = 3; capacity = 8; }; };",
     {{"loss(desk)", 0.17238}, {"throughput", 2.7311}, {"system_time", 1.8396}}},
    {"fork join, by Nelson and Tantawi's formula",
     "sources = { jobs = { rate = 0.7; fork = [ \"left\", \"right\" ]; }; }; "
     "nodes = { left = { service = " RATE(
         1) "; routes = { merge = 1; }; }; "
            "right = { service = " RATE(1) "; routes = { merge = 1; }; }; "
                                           "merge = { service = \"none\"; join = true; }; };",
     {{"system_time", 4.7083}, {"throughput", 0.7}}},
    {"impatient, by the M/M/c+M formulas",
     "sources = { jobs = { rate = 4; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { service = " MEAN(5) "; servers = 20; patience = " MEAN(3) "; }; };",
     {{"abandonment(desk)", 0.099988}, {"service_level(desk, 0.5)", 0.7045}}},
    {"last first, by the law of the busy period",
     "sources = { jobs = { rate = 0.7; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { service = " MEAN(1) "; discipline = \"lcfs\"; }; };",
     {{"probability(waiting_time(desk) <= 3)", 0.83437}, {"system_time", 3.3333}}},
    {"preemptive, by the M/G/1 preemptive-resume formula",
     "classes = { urgent = { priority = 2; }; "
     "routine = { priority = 1; }; }; "
     "sources = { alarms = { class = \"urgent\"; rate = 0.3; routes = { desk = 1; }; }; "
     "orders = { class = \"routine\"; rate = 0.4; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { discipline = \"preemptive\"; service = \"gamma(mean = 1.5, cv = 0.8)\"; "
     "classes = { urgent = { service = \"gamma(mean = 0.5, cv = 0.8)\"; }; }; }; };",
     {{"system_time(urgent)", 0.57235}, {"system_time(desk, routine)", 5.5271}}},
    {"priority, by Cobham's formula",
     "classes = { urgent = { priority = 2; }; "
     "routine = { priority = 1; }; }; "
     "sources = { alarms = { class = \"urgent\"; rate = 0.3; routes = { desk = 1; }; }; "
     "orders = { class = \"routine\"; rate = 0.4; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { discipline = \"priority\"; service = \"gamma(mean = 1.5, cv = 0.8)\"; "
     "classes = { urgent = { service = \"gamma(mean = 0.5, cv = 0.8)\"; }; }; }; };",
     {{"system_time(urgent)", 1.4406}, {"system_time(desk, routine)", 5.2624}}},
    {"shortest queue, by a Markov chain",
     "sources = { jobs = { rate = 2.2; shortest_queue = [ \"fast\", \"slow\" ]; }; }; "
     "nodes = { fast = { service = " RATE(2) "; }; "
                                             "slow = { service = " RATE(1) "; }; };",
     {{"system_time", 1.6542}, {"throughput(slow)", 0.81829}}},
    {"tandem tail, by the sum of two exponential stays",
     "sources = { jobs = { rate = 2; routes = { web = 1; }; }; }; "
     "nodes = { web = { service = " RATE(3) "; routes = { db = 1; }; }; "
                                            "db = { service = " RATE(4) "; }; };",
     {{"percentile(system_time, 99)", 5.2958},
      {"probability(system_time > 4)", 0.036296},
      {"percentile(waiting_time(web), 90)", 1.8971}}},
    {"teams, by a Markov chain",
     "sources = { jobs = { rate = 2; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { teams = { seniors = { service = " RATE(2) "; }; "
                                                                   "juniors = { service = " RATE(
                                                                       1) "; }; }; }; };",
     {{"system_time", 1.1912}, {"utilization(juniors)", 0.64706}}},
    {"thread pool, by a Markov chain",
     "sources = { jobs = { rate = 0.6; routes = { app = 1; }; }; }; "
     "nodes = { app = { service = " RATE(
         1) "; routes = { db = 1; }; }; "
            "db = { service = " RATE(
                1.2) "; }; }; "
                     "regions = { threads = { nodes = [ \"app\", \"db\" ]; limit = 4; }; };",
     {{"system_time", 4.4184}, {"queue_length(threads)", 0.55049}}},
    {0},
};

static const known_system further[] = {
    {"shortest job first, by Phipps's formula",
     "sources = { jobs = { rate = 0.7; routes = { desk = 1; }; }; };nodes = { desk = { service "
     "= " RATE(1) "; discipline = \"sjf\"; }; };",
     {{"waiting_time", 1.312197}}},
    {"random order, by the chain of a tagged customer",
     "sources = { jobs = { rate = 0.7; routes = { desk = 1; }; }; };nodes = { desk = { service "
     "= " RATE(1) "; discipline = \"random\"; }; };",
     {{"probability(waiting_time > 2)", 0.314901}, {"waiting_time", 2.333333}}},
    {"weighted sharing, by the formula of Fayolle, Mitrani and Iasnogorodski",
     "classes = { a = { }; "
     "b = { }; }; "
     "sources = { sa = { class = \"a\"; rate = 0.3; routes = { cpu = 1; }; }; "
     "sb = { class = \"b\"; rate = 0.8; routes = { cpu = 1; }; }; }; "
     "nodes = { cpu = { discipline = \"ps\"; service = " RATE(
         2) "; classes = { a = { weight = 4; service = " RATE(1) "; }; }; }; };",
     {{"system_time(a)", 2.333333}, {"system_time(b)", 2.416667}, {"utilization(cpu, b)", 0.4}}},
    {"two shared processors, by insensitivity",
     "sources = { jobs = { rate = 1.4; routes = { desk = 1; }; }; };nodes = { desk = { discipline "
     "= \"ps\"; servers = 2; service = \"coxian(rate1 = 2, rate2 = 0.5, p = 0.25)\"; }; };",
     {{"system_time", 1.960784}, {"utilization(desk)", 0.7}}},
    {"a mixed network, by mean value analysis",
     "classes = { open = { }; "
     "shut = { reference = \"think\"; }; }; "
     "sources = { jobs = { class = \"open\"; rate = 0.4; routes = { cpu = 1; }; }; }; "
     "nodes = { think = { servers = \"infinite\"; routes = { cpu = 1; }; "
     "classes = { shut = { initial = 3; service = \"normal(mean = 2, sd = 0.2)\"; }; }; }; "
     "cpu = { discipline = \"ps\"; service = " RATE(
         1) "; classes = { shut = { service = \"erlang(k = 2, mean = 0.5)\"; routes = { think = 1; "
            "}; }; }; }; };",
     {{"system_time(shut)", 1.417197}, {"throughput(shut)", 0.8779124}, {"system_time", 3.740292}}},
    {"overflow both ways, by Erlang's loss formula",
     "sources = { jobs = { rate = 4; routes = { a = 0.7; b = 0.3; }; }; }; "
     "nodes = { a = { service = " RATE(
         1) "; servers = 2; capacity = 2; overflow = \"b\"; }; "
            "b = { service = " RATE(1) "; servers = 3; capacity = 3; overflow = \"a\"; }; };",
     {{"loss", 0.1990669}, {"system_time", 1}}},
    {"a region that drops, by Erlang's loss formula",
     "sources = { jobs = { rate = 2; routes = { a = 1; }; }; };nodes = { a = { servers = "
     "\"infinite\"; service = " RATE(
         1) "; routes = { b = 1; }; }; "
            "b = { servers = \"infinite\"; service = \"deterministic(value = 0.5)\"; }; }; "
            "regions = { pool = { nodes = [ \"a\", \"b\" ]; limit = 4; when_full = \"drop\"; }; };",
     {{"loss(pool)", 0.2061069},
      {"utilization(pool)", 0.5954198},
      {"service_level(pool, 0)", 0.7938931}}},
    {"a limit for one class, by Erlang's delay formula",
     "classes = { a = { }; "
     "b = { }; }; "
     "sources = { sa = { class = \"a\"; rate = 1.2; routes = { n = 1; }; }; "
     "sb = { class = \"b\"; rate = 3; routes = { n = 1; }; }; }; "
     "nodes = { n = { servers = \"infinite\"; service = " RATE(
         1) "; }; }; "
            "regions = { pool = { nodes = [ \"n\" ]; classes = { a = { limit = 2; }; }; }; };",
     {{"waiting_time(pool, a)", 0.5625}, {"system_time(b)", 1}}},
    {"a blocked source, as M/M/1/3 with the last place outside",
     "sources = { jobs = { rate = 1.5; routes = { desk = 1; }; }; };nodes = { desk = { service "
     "= " RATE(1) "; capacity = 2; when_full = \"block\"; }; };",
     {{"throughput", 0.8769231}, {"system_time", 1.789474}}},
    {"two of three parts, by order statistics",
     "sources = { jobs = { rate = 1; fork = [ \"copy\", \"copy\", \"copy\" ]; }; }; "
     "nodes = { copy = { servers = \"infinite\"; service = " RATE(
         1) "; routes = { vote = 1; }; }; "
            "vote = { service = \"none\"; join = 2; }; };",
     {{"system_time", 0.8333333},
      {"waiting_time(vote)", 0.5},
      {"customers", 0.8333333},
      {"customers(copy)", 3}}},
    {"a fork within a fork, by order statistics",
     "sources = { jobs = { rate = 1; fork = [ \"a\", \"split\" ]; }; }; "
     "nodes = { a = { servers = \"infinite\"; service = " RATE(
         1) "; routes = { outer = 1; }; }; "
            "split = { service = \"none\"; fork = [ \"b\", \"b\" ]; }; "
            "b = { servers = \"infinite\"; service = " RATE(
                1) "; routes = { inner = 1; }; }; "
                   "inner = { service = \"none\"; join = true; routes = { outer = 1; }; }; "
                   "outer = { join = true; servers = \"infinite\"; service = " RATE(1) "; }; };",
     {{"system_time", 2.833333}, {"throughput(outer)", 1}}},
    {"a lost part, by independence",
     "sources = { jobs = { rate = 1; fork = [ \"a\", \"b\" ]; }; }; "
     "nodes = { a = { servers = \"infinite\"; service = " RATE(
         1) "; routes = { merge = 0.9; }; }; "
            "b = { service = " RATE(1) "; capacity = 1; routes = { merge = 1; }; }; "
                                       "merge = { service = \"none\"; join = true; }; };",
     {{"loss", 0.55}, {"system_time", 1.5}}},
    {"a fork inside a region of one, by Pollaczek-Khinchine",
     "sources = { jobs = { rate = 0.4; fork = [ \"a\", \"b\" ]; }; }; "
     "nodes = { a = { service = " RATE(
         1) "; routes = { merge = 1; }; }; "
            "b = { service = " RATE(
                1) "; routes = { merge = 1; }; }; "
                   "merge = { service = \"none\"; join = true; }; }; "
                   "regions = { one = { nodes = [ \"a\", \"b\", \"merge\" ]; limit = 1; }; };",
     {{"waiting_time(one)", 1.75}, {"system_time(one)", 1.5}}},
    {"fixed service times, by Erlang's formula for M/D/1",
     "sources = { jobs = { rate = 0.4; routes = { desk = 1; }; }; };nodes = { desk = { service = "
     "\"deterministic(value = 1)\"; }; };",
     {{"percentile(system_time, 99)", 3.519916},
      {"probability(system_time <= 1)", 0.6},
      {"probability(waiting_time >= 1)", 0.1049052}}},
    {"bursts, by a Markov chain",
     "sources = { jobs = { interarrival = \"mmpp(rate1 = 1.2, rate2 = 0.2, switch1 = 0.3, switch2 "
     "= 0.1)\"; routes = { desk = 1; }; }; }; "
     "nodes = { desk = { service = " RATE(1) "; }; };",
     {{"customers", 1.350509}, {"throughput", 0.45}}},
    {"shared stages, by the product form",
     "sources = { jobs = { rate = 0.5; routes = { desk = 1; }; }; };nodes = { desk = { discipline "
     "= \"ps\"; stages = [ \"deterministic(value = 1)\", \"hyperexponential(p = 0.2, rate1 = 0.5, "
     "rate2 = 4)\" ]; }; };",
     {{"system_time(desk)", 2.857143}, {"utilization(desk)", 0.4}}},
    {"one choice at random, as independent queues",
     "sources = { jobs = { rate = 1.2; shortest_queue = [ \"a\", \"b\" ]; choices = 1; }; }; "
     "nodes = { a = { service = " RATE(1) "; }; "
                                          "b = { service = " RATE(2) "; }; };",
     {{"system_time", 1.607143}}},
    {0},
};

const known_system *basic_systems(void) {
    return basic;
}

const known_system *further_systems(void) {
    return further;
}
