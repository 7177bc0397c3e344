/* The pieces of a .jsimg file, as string literals. */
#ifndef QTUNE_TESTS_JMT_H
#define QTUNE_TESTS_JMT_H

/* NOLINTBEGIN(bugprone-macro-parentheses): literals are joined */
#define ARCHIVE(sim, rest)                                                                         \
    "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\r\n<archive><sim>\r\n" sim "</sim>" rest      \
    "</archive>"
#define OPEN(name, priority)                                                                       \
    "<userClass name=\"" name "\" type=\"open\" priority=\"" #priority "\"/>\n"
#define CLOSED(name, count, reference)                                                             \
    "<userClass name=\"" name "\" type=\"closed\" customers=\"" #count                             \
    "\" referenceSource=\"" reference "\"/>\n"

#define SECTION(type, inside) "<section className=\"" type "\">" inside "</section>"
#define PARAMETER(type, name, inside)                                                              \
    "<parameter classPath=\"a." type "\" name=\"" name "\">" inside "</parameter>"
#define SUB(type, inside) "<subParameter classPath=\"a." type "\">" inside "</subParameter>"
#define VALUE(text) "<value>" text "</value>"
#define NUMBER(x) SUB("Double", VALUE(#x))
#define WORD(text) SUB("String", VALUE(text))
#define FOR(name) "<refClass>" name "</refClass>"

#define LAW(type, numbers) SUB(type, "") SUB("Par", numbers)
#define TIME(type, numbers) SUB("ServiceTimeStrategy", LAW(type, numbers))
#define RATE(x) TIME("Exponential", NUMBER(x))
#define TIMES(times) PARAMETER("ServiceStrategy", "ServerStrategy", times)

#define ROUTER(strategies)                                                                         \
    SECTION("Router", PARAMETER("RoutingStrategy", "RoutingStrategy", strategies))
#define AT_RANDOM ROUTER("")
#define ENTRY(name, p) SUB("EmpiricalEntry", WORD(name) NUMBER(p))
#define SHARES(entries) SUB("EmpiricalStrategy", SUB("EmpiricalEntry", entries))

#define QUEUE(size, more) SECTION("Queue", PARAMETER("Integer", "size", VALUE(#size)) more)
#define LINE QUEUE(-1, "")
#define WHEN_FULL(rules) PARAMETER("String", "dropStrategies", rules)
#define ORDER(strategies) PARAMETER("QueuePutStrategy", "NetStrategy", strategies)
#define SERVERS(type, count, inside)                                                               \
    SECTION(type, PARAMETER("Integer", "maxJobs", VALUE(#count)) inside)
#define SERVER(times) SERVERS("Server", 1, TIMES(times))
#define TUNNEL SECTION("ServiceTunnel", "")

#define NODE(name, sections) "<node name=\"" name "\">" sections "</node>\n"
#define SOURCE(name, times, router) NODE(name, SECTION("RandomSource", TIMES(times)) TUNNEL router)
#define STATION(name, times) NODE(name, LINE SERVER(times) AT_RANDOM)
#define DELAY(name, times) NODE(name, LINE SECTION("Delay", TIMES(times)) AT_RANDOM)
#define SINK(name) NODE(name, SECTION("JobSink", ""))
#define LINK(from, to) "<connection source=\"" from "\" target=\"" to "\"/>\n"
#define MEASURE(type, node, name)                                                                  \
    "<measure type=\"" type "\" referenceNode=\"" node "\" referenceUserClass=\"" name "\"/>\n"

/* A source, the node "Q" and a sink. */
#define THROUGH(arrivals, sections)                                                                \
    SOURCE("In", arrivals, AT_RANDOM)                                                              \
    NODE("Q", sections) SINK("Out") LINK("In", "Q") LINK("Q", "Out")
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
