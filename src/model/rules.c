#include "model/rules.h"

#include <stddef.h>

#define NAME(name, detail) #name,
#define DETAIL(name, detail) detail,

const char *qt_discipline_name(int discipline) {
    static const char *const names[] = {QT_DISCIPLINES(NAME)};
    return discipline >= 0 && discipline < QT_DISCIPLINE_COUNT ? names[discipline] : NULL;
}

const char *qt_rule_name(int rule) {
    static const char *const names[] = {QT_ROUTING_RULES(NAME)};
    return rule >= 0 && rule < QT_RULE_COUNT ? names[rule] : NULL;
}

unsigned qt_discipline_traits(qt_discipline discipline) {
    static const unsigned traits[] = {QT_DISCIPLINES(DETAIL)};
    return traits[discipline];
}

qt_routing_form qt_rule_form(qt_rule rule) {
    static const qt_routing_form forms[] = {QT_ROUTING_RULES(DETAIL)};
    return forms[rule];
}
