/* The processes that a launcher (mpirun, mpiexec or srun) started together. Rank 0 leads: it alone
 * prints and writes files, and it hands runs to the others as they come free. A program that was
 * started by itself is a cluster of one, and never initialises MPI. */
#ifndef QTUNE_CLI_MPI_CLUSTER_H
#define QTUNE_CLI_MPI_CLUSTER_H

#include "study/study.h"

typedef struct {
    int rank;
    int size;          /* of the ranks that can reach each other */
    bool initialised;  /* MPI, which must then be finalised */
    const char *alone; /* why the launcher's other processes are out of reach, or NULL; static */
} qt_cluster;

/* Every rank joins, then leads or serves, then leaves. */
qt_cluster qt_cluster_join(void);
void qt_cluster_leave(const qt_cluster *ranks);

/* For rank 0 of a cluster of more than one. Does the study's runs with the others' help, `threads`
 * to a run. With no study, it only lets them go. */
void qt_cluster_lead(const qt_cluster *ranks, const qt_campaign *campaign, qt_study *study,
                     int threads);

/* For the other ranks. One that could not read the campaign passes NULL and the `failure`. */
void qt_cluster_serve(const qt_cluster *ranks, const qt_campaign *campaign, const qt_error *failure,
                      int threads);

#endif
