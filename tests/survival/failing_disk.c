/* Preloaded into the server: makes chosen writes and syncs of files fail.
 *
 * FAILING_DISK names a file of four ints, which the test changes while the server runs:
 * how many operations still succeed, how many then fail, their errno, and whether only syncs count.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static volatile struct { int good, bad, error, syncs_only; } *plan;

__attribute__((constructor)) static void open_plan(void) {
    int file = open(getenv("FAILING_DISK"), O_RDWR);
    plan = mmap(NULL, sizeof *plan, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
}

static int fails(int is_sync) {
    if (plan->bad <= 0 || (plan->syncs_only && !is_sync) || plan->good-- > 0) return 0;
    plan->bad--;
    errno = plan->error;
    return 1;
}

#define NEXT(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

ssize_t pwrite64(int file, const void *data, size_t size, off64_t at) {
    return fails(0) ? -1 : NEXT(pwrite64)(file, data, size, at);
}
int fsync(int file) { return fails(1) ? -1 : NEXT(fsync)(file); }
int fdatasync(int file) { return fails(1) ? -1 : NEXT(fdatasync)(file); }
