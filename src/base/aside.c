#include "base/aside.h"

#include <pthread.h>

struct qt_aside {
    pthread_mutex_t mutex; /* held by whichever thread is running */
    pthread_cond_t changed;
    void (*work)(qt_aside *aside, void *context);
    void (*errand)(void *context);
    void *context, *errand_context;
    bool done;
};

static void *start(void *argument) {
    qt_aside *self = argument;
    pthread_mutex_lock(&self->mutex);
    self->work(self, self->context);
    self->done = true;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    return NULL;
}

void qt_aside_call(qt_aside *aside, void (*errand)(void *context), void *context) {
    aside->errand = errand;
    aside->errand_context = context;
    pthread_cond_signal(&aside->changed);
    while (aside->errand) {
        pthread_cond_wait(&aside->changed, &aside->mutex);
    }
}

bool qt_aside_run(void (*work)(qt_aside *aside, void *context), void *context) {
    qt_aside self = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, work, .context = context};
    pthread_t thread;
    pthread_mutex_lock(&self.mutex);
    bool started = pthread_create(&thread, NULL, start, &self) == 0;
    while (started && !self.done) {
        if (self.errand) {
            self.errand(self.errand_context);
            self.errand = NULL;
            pthread_cond_signal(&self.changed);
        }
        pthread_cond_wait(&self.changed, &self.mutex);
    }
    pthread_mutex_unlock(&self.mutex);
    if (started) {
        pthread_join(thread, NULL);
    }
    pthread_cond_destroy(&self.changed);
    pthread_mutex_destroy(&self.mutex);
    return started;
}
