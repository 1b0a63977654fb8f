// A stack and a set of thread-local variables, which take turns with others on one real thread.
//
// Each fiber borrows the thread control block of a real thread that sleeps for ever. So errno,
// exceptions, pthread_self() and the addresses of thread-locals are its own.
#pragma once

#include <pthread.h>

#include <cstddef>

namespace libcache::explorer {

class Fiber {
 public:
  // Stands for the calling thread.
  Fiber() = default;
  // Fibers are never destroyed, only restarted.
  static Fiber Create();

  // The next switch to it calls `entry`, which must not return, with fresh thread-locals.
  void Restart(void (*entry)());
  // Called on this fiber. Returns when another switches back.
  void SwitchTo(Fiber& next);

  pthread_t handle() const { return handle_; }

 private:
  pthread_t handle_ = pthread_self();  // In glibc on x86-64, this is the thread pointer.
  std::byte* stack_ = nullptr;
  void* stack_pointer_ = nullptr;
};

}  // namespace libcache::explorer
