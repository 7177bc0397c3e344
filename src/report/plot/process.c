#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for pipe2() and environ */
#include "report/plot/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/number.h"

#ifdef __APPLE__
extern char **environ;
#endif
#include "report/escape.h"

enum { STREAMS = 3, OUTPUT_LIMIT = 16 << 20 };

/* A process while it runs. */
typedef struct {
    qt_process *process;
    pid_t pid;              /* 0 once it has ended */
    struct pollfd *streams; /* our ends, in the order of its descriptors; fd is -1 when closed */
    int reader; /* its end of its input, held so that writing cannot raise SIGPIPE; or -1 */
    size_t sent;
    qt_text complaints;
} child;

static void close_stream(struct pollfd *stream) {
    if (stream->fd >= 0) {
        close(stream->fd);
        stream->fd = -1;
    }
}

/* The process leads a group of its own, so that killing it also kills what it started. Returns 0 or
 * an errno value. */
static int spawn(child *self, const int ends[STREAMS]) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    int problem = posix_spawn_file_actions_init(&actions);
    if (problem) {
        return problem;
    }
    for (int s = 0; s < STREAMS && !problem; s++) {
        problem = posix_spawn_file_actions_adddup2(&actions, ends[s], s);
    }
    problem = problem ? problem : posix_spawnattr_init(&attributes);
    if (!problem) {
        char *const *arguments = (char *const *)self->process->arguments;
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
        problem = posix_spawnp(&self->pid, arguments[0], &actions, &attributes, arguments, environ);
        posix_spawnattr_destroy(&attributes);
    }
    posix_spawn_file_actions_destroy(&actions);
    return problem;
}

/* Where there is no pipe2(), a child that another thread starts in between may inherit the pipe. */
static bool open_pipe(int pair[2]) {
#ifdef __APPLE__
    return pipe(pair) == 0 && fcntl(pair[0], F_SETFD, FD_CLOEXEC) == 0 &&
           fcntl(pair[1], F_SETFD, FD_CLOEXEC) == 0;
#else
    return pipe2(pair, O_CLOEXEC) == 0;
#endif
}

static void start(child *self) {
    int ends[STREAMS];
    int opened = 0;
    int pair[2];
    while (opened < STREAMS && open_pipe(pair)) {
        int ours = opened == STDIN_FILENO;
        fcntl(pair[ours], F_SETFL, O_NONBLOCK);
        self->streams[opened].fd = pair[ours];
        ends[opened++] = pair[!ours];
    }
    int problem = opened == STREAMS ? spawn(self, ends) : EMFILE;
    self->reader = opened > 0 ? ends[STDIN_FILENO] : -1;
    for (int s = STDOUT_FILENO; s < opened; s++) {
        close(ends[s]);
    }
    if (problem) {
        qt_process *process = self->process;
        self->pid = 0;
        process->missing = problem == ENOENT;
        qt_format(process->failure, sizeof process->failure, "could not be started (%s)",
                  strerror(problem));
    }
}

static void close_if_over(struct pollfd *stream, ssize_t count) {
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
        close_stream(stream);
    }
}

static void feed(child *self) {
    const qt_text *input = &self->process->input;
    struct pollfd *stream = &self->streams[STDIN_FILENO];
    if (stream->fd >= 0 && stream->revents) {
        ssize_t count = write(stream->fd, input->data + self->sent, input->length - self->sent);
        self->sent += count > 0 ? (size_t)count : 0;
        close_if_over(stream, self->sent == input->length ? 0 : count);
    }
}

/* Takes what has arrived. A program that prints without end finds its stream closed. */
static void drain(struct pollfd *stream, qt_text *text) {
    char buffer[16384];
    for (ssize_t count = 1; stream->fd >= 0 && count > 0;) {
        count = read(stream->fd, buffer, sizeof buffer);
        close_if_over(stream, text->length > OUTPUT_LIMIT || text->failed ? 0 : count);
        qt_text_append(text, buffer, count > 0 ? (size_t)count : 0);
    }
}

/* Both gnuplot and Graphviz give the cause last. */
static qt_label last_line(qt_text *text) {
    while (text->length > 0 && strchr(" \r\n", text->data[text->length - 1])) {
        text->data[--text->length] = '\0';
    }
    const char *line = qt_text_string(text);
    const char *newline = strrchr(line, '\n');
    line = newline ? newline + 1 : line;
    return qt_label_of(line + strspn(line, " \t"), 100);
}

static void describe_end(child *self, int status) {
    qt_process *process = self->process;
    if (WIFSIGNALED(status)) {
        qt_format(process->failure, sizeof process->failure, "was ended by signal %d",
                  WTERMSIG(status));
    } else if (WEXITSTATUS(status) != 0) {
        qt_label cause = last_line(&self->complaints);
        qt_format(process->failure, sizeof process->failure, "failed with status %d%s%s%s",
                  WEXITSTATUS(status), *cause.text ? " (" : "", cause.text, *cause.text ? ")" : "");
    }
}

static void serve(child *self) {
    /* Where the caller ignores SIGCHLD there is no status to wait for, and the output decides. */
    int status = 0;
    bool ended = waitpid(self->pid, &status, WNOHANG) != 0;
    feed(self);
    drain(&self->streams[STDOUT_FILENO], &self->process->output);
    drain(&self->streams[STDERR_FILENO], &self->complaints);
    if (ended) {
        self->pid = 0;
        describe_end(self, status);
    }
}

static void stop(child *self, double seconds) {
    kill(-self->pid, SIGKILL);
    while (waitpid(self->pid, NULL, 0) < 0 && errno == EINTR) {
    }
    self->pid = 0;
    qt_format(self->process->failure, sizeof self->process->failure, "did not finish in %g s",
              seconds);
}

/* Does what can be done without waiting, and returns whether the process still runs. */
static bool attend(child *self, bool late, double seconds) {
    if (self->pid != 0) {
        serve(self);
    }
    if (self->pid != 0 && late) {
        stop(self, seconds);
    }
    for (int s = 0; s < STREAMS && self->pid == 0; s++) {
        close_stream(&self->streams[s]);
    }
    return self->pid != 0;
}

void qt_processes_run(qt_process *processes, double seconds) {
    struct pollfd streams[QT_MAX_PROCESSES * STREAMS];
    child children[QT_MAX_PROCESSES];
    for (int s = 0; s < QT_MAX_PROCESSES * STREAMS; s++) {
        streams[s] = (struct pollfd){-1, s % STREAMS == STDIN_FILENO ? POLLOUT : POLLIN, 0};
    }
    for (int p = 0; p < QT_MAX_PROCESSES; p++) {
        children[p] =
            (child){.process = &processes[p], .streams = &streams[p * STREAMS], .reader = -1};
        if (processes[p].input.length > 0) {
            start(&children[p]);
        }
    }
    double deadline = qt_wall_seconds() + seconds;
    for (bool running = true; running;) {
        running = false;
        for (int p = 0; p < QT_MAX_PROCESSES; p++) {
            running |= attend(&children[p], qt_wall_seconds() > deadline, seconds);
        }
        /* Briefly, since the end of a process wakes no poll(). */
        poll(streams, sizeof streams / sizeof *streams, running ? 2 : 0);
    }
    for (int p = 0; p < QT_MAX_PROCESSES; p++) {
        if (children[p].reader >= 0) {
            close(children[p].reader);
        }
        qt_text_free(&children[p].complaints);
    }
}

void qt_process_free(qt_process *process) {
    qt_text_free(&process->input);
    qt_text_free(&process->output);
}
