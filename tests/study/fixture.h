/* Campaigns in a scratch folder, and the files that they leave. Failures fail the running test. */
#ifndef QTUNE_TESTS_STUDY_FIXTURE_H
#define QTUNE_TESTS_STUDY_FIXTURE_H

#include "study/study.h"
#include "support/program.h"

/* Two M/M/1 servers of rates 4 and 2.5 that share a stream of rate `load`. */
extern const char two_servers[];
double two_servers_time(double load, double fast_share);

qt_text get_file(const char *folder, const char *name);
bool has_file(const char *folder, const char *name);

/* Writes plan.cfg with these keys in its campaign group, and two.cfg if it is not there. */
scratch_path put_plan(const char *folder, const char *keys);

/* Reads and checks such a plan or, without keys, campaign.cfg. NULL if it is refused. */
qt_campaign *load_plan(const char *folder, const char *keys, qt_error *error);

/* Takes plan.cfg to its tables in `folder`/`out`. */
bool run_plan(const char *folder, const char *keys, const char *out, int workers,
              qt_watcher watcher, qt_error *error);
void complete_plan(const char *folder, const char *keys, const char *out);

/* Starts `folder`/`out` with a pipe in place of the ninth run's unfinished record. A process that
 * goes on there stalls with half of that run stored, so no test has to race to kill it. */
void stall_at_ninth_run(const char *folder, const char *keys, const char *out);
#define STALL "runs/000/000009.json.part"

/* Shell commands that wait for the process in the background to make a file, or to end. */
#define AWAIT(file) "while [ ! -e " file " ] && kill -0 $!; do sleep 0.05; done; "

/* The tables that hold no timings are the same to the byte in `folder`/`a` and `folder`/`b`. */
void assert_same_tables(const char *folder, const char *a, const char *b);

/* A cell of a CSV file, unquoted. Row 0 is the first under the header. */
scratch_path cell(const qt_text *csv, int row, const char *column);
double number(const qt_text *csv, int row, const char *column);
int row_count(const qt_text *csv);

#endif
