#include "model/settings.h"

void qt_settings_override(qt_settings *settings, const qt_settings *chosen, bool seed_chosen) {
    if (chosen->events > 0 || chosen->replications > 0) {
        settings->events = chosen->events;
        settings->replications = chosen->replications;
    }
    settings->precision = chosen->precision > 0 ? chosen->precision : settings->precision;
    settings->confidence = chosen->confidence > 0 ? chosen->confidence : settings->confidence;
    settings->seed = seed_chosen ? chosen->seed : settings->seed;
    settings->threads = chosen->threads > 0 ? chosen->threads : settings->threads;
    settings->method = chosen->method ? chosen->method : settings->method;
    settings->estimator = chosen->estimator ? chosen->estimator : settings->estimator;
}
