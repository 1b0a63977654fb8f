// Inside a schedule, the C and C++ libraries' threads, futexes and clocks are the scheduler's.
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdarg>
#include <ctime>

#include "tests/libcache/explorer/runtime/next.h"
#include "tests/libcache/explorer/runtime/scheduler.h"

namespace libcache::explorer {
namespace {

// The machine looks the same everywhere.
constexpr int kProcessors = 2;
constexpr int64_t kPhysicalPages = int64_t{1} << 18;

Time ToTime(const timespec& time) { return std::chrono::seconds(time.tv_sec) + Time(time.tv_nsec); }

int Futex(const uint32_t* word, int operation, uint32_t value, const timespec* timeout) {
  Touch(word, Effect::kWrite);
  const int command = operation & FUTEX_CMD_MASK;
  if (command == FUTEX_WAKE) return Wake(word, static_cast<int>(value));
  if (command != FUTEX_WAIT) Fail("the explorer has only FUTEX_WAIT and FUTEX_WAKE");
  if (*word != value) {
    errno = EAGAIN;
    return -1;
  }
  if (Wait("waits on a futex", word, timeout != nullptr ? Now() + ToTime(*timeout) : kNever)) {
    return 0;
  }
  errno = ETIMEDOUT;
  return -1;
}

// The guard of a function's static. The compiler's own code reads the first byte.
struct StaticGuard {
  bool initialized;
  bool busy;
};

void ReleaseGuard(void* raw, bool initialized) {
  Touch(raw, Effect::kWrite);
  *static_cast<StaticGuard*>(raw) = {initialized, false};
  Wake(raw);
}

}  // namespace

extern "C" {

int pthread_create(pthread_t* handle, const pthread_attr_t* attributes, void* (*start)(void*),
                   void* argument) noexcept {
  if (!InSchedule()) return LIBCACHE_NEXT(pthread_create)(handle, attributes, start, argument);
  Touch(handle, Effect::kWrite);
  *handle = Spawn(start, argument);
  return 0;
}

int pthread_join(pthread_t handle, void** result) {
  if (!InSchedule()) return LIBCACHE_NEXT(pthread_join)(handle, result);
  if (handle == pthread_self()) return EDEADLK;
  Join(handle);
  return 0;
}

int pthread_detach(pthread_t handle) noexcept {
  if (!InSchedule()) return LIBCACHE_NEXT(pthread_detach)(handle);
  Detach(handle);
  return 0;
}

// Blocking here would stop the one real thread, and with it the holder.
int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  if (!InSchedule()) return LIBCACHE_NEXT(pthread_mutex_lock)(mutex);
  if (pthread_mutex_trylock(mutex) != 0) Fail("the explorer cannot wait for a std::mutex");
  return 0;
}

int pthread_setname_np(pthread_t handle, const char* name) noexcept {
  return InSchedule() ? 0 : LIBCACHE_NEXT(pthread_setname_np)(handle, name);
}

int pthread_sigmask(int how, const sigset_t* set, sigset_t* old) noexcept {
  return InSchedule() ? 0 : LIBCACHE_NEXT(pthread_sigmask)(how, set, old);
}

int sched_yield() noexcept {
  if (!InSchedule()) return LIBCACHE_NEXT(sched_yield)();
  Yield();
  return 0;
}

int nanosleep(const timespec* duration, timespec* left) {
  if (!InSchedule()) return LIBCACHE_NEXT(nanosleep)(duration, left);
  Sleep(ToTime(*duration));
  return 0;
}

int clock_gettime(clockid_t clock, timespec* time) noexcept {
  if (!InSchedule()) return LIBCACHE_NEXT(clock_gettime)(clock, time);
  *time = {Now() / std::chrono::seconds(1), (Now() % std::chrono::seconds(1)).count()};
  return 0;
}

long syscall(long number, ...) noexcept {
  std::array<void*, 6> a;
  va_list list;
  va_start(list, number);
  for (void*& argument : a) argument = va_arg(list, void*);
  va_end(list);
  if (InSchedule() && number == SYS_membarrier) return 0;
  if (InSchedule() && number == SYS_futex) {
    return Futex(static_cast<uint32_t*>(a[0]), reinterpret_cast<intptr_t>(a[1]),
                 reinterpret_cast<uintptr_t>(a[2]), static_cast<timespec*>(a[3]));
  }
  return LIBCACHE_NEXT(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
}

int get_nprocs() noexcept { return InSchedule() ? kProcessors : LIBCACHE_NEXT(get_nprocs)(); }

long sysconf(int name) noexcept {
  if (name == _SC_PAGESIZE) return getpagesize();
  if (InSchedule() && name == _SC_PHYS_PAGES) return kPhysicalPages;
  if (InSchedule() && name == _SC_NPROCESSORS_ONLN) return kProcessors;
  return LIBCACHE_NEXT(sysconf)(name);
}

// The linker sends the program's own calls of these here. Statics are built anew in each schedule,
// so what they register with the process would pile up.
int __real___cxa_atexit(void (*destroy)(void*), void* object, void* library);
int __wrap___cxa_atexit(void (*destroy)(void*), void* object, void* library) {
  return InSchedule() ? 0 : __real___cxa_atexit(destroy, object, library);
}

int __real_pthread_atfork(void (*prepare)(), void (*parent)(), void (*child)());
int __wrap_pthread_atfork(void (*prepare)(), void (*parent)(), void (*child)()) {
  return InSchedule() ? 0 : __real_pthread_atfork(prepare, parent, child);
}

int __real___cxa_thread_atexit(void (*destroy)(void*), void* object, void* library);
int __wrap___cxa_thread_atexit(void (*destroy)(void*), void* object, void* library) {
  if (!InSchedule()) return __real___cxa_thread_atexit(destroy, object, library);
  AtThreadExit(destroy, object);
  return 0;
}

int __real___cxa_guard_acquire(void* raw);
int __wrap___cxa_guard_acquire(void* raw) {
  if (!InSchedule()) return __real___cxa_guard_acquire(raw);
  Touch(raw, Effect::kWrite);
  auto& guard = *static_cast<StaticGuard*>(raw);
  while (guard.busy) Wait("waits for a static", raw);
  guard.busy = !guard.initialized;
  return guard.busy;
}

void __real___cxa_guard_release(void* raw);
void __wrap___cxa_guard_release(void* raw) {
  InSchedule() ? ReleaseGuard(raw, true) : __real___cxa_guard_release(raw);
}

void __real___cxa_guard_abort(void* raw);
void __wrap___cxa_guard_abort(void* raw) {
  InSchedule() ? ReleaseGuard(raw, false) : __real___cxa_guard_abort(raw);
}

}  // extern "C"

}  // namespace libcache::explorer
