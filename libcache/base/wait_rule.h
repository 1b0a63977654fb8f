// How long a waiting thread spins before it sleeps.
#pragma once

#include <chrono>

namespace libcache::internal {

inline void CpuRelax() {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

class WaitRule {
 public:
  // Spins until `ready` holds, or until sleeping is the better buy. Returns whether it held.
  template <typename Predicate>
  bool SpinUntil(Predicate ready) const {
    const auto deadline = std::chrono::steady_clock::now() + sleep_cost_;
    while (!ready()) {
      if (std::chrono::steady_clock::now() >= deadline) return false;
      CpuRelax();
    }
    return true;
  }

 private:
  std::chrono::nanoseconds sleep_cost_{5000};
};

}  // namespace libcache::internal
