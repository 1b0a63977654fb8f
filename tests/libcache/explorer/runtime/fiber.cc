#include "tests/libcache/explorer/runtime/fiber.h"

#include <asm/hwcap2.h>
#include <asm/prctl.h>
#include <link.h>
#include <semaphore.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <span>

#include "tests/libcache/explorer/runtime/memory.h"

extern "C" void SwitchStacks(void** save, void* load);
asm(R"(
  .pushsection .text
  .globl SwitchStacks
SwitchStacks:
  .irp r, rbp, rbx, r12, r13, r14, r15
  push %\r
  .endr
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  .irp r, r15, r14, r13, r12, rbx, rbp
  pop %\r
  .endr
  ret
  .popsection
)");

namespace libcache::explorer {
namespace {

constexpr size_t kStackBytes = size_t{256} << 10;
constexpr size_t kSavedRegisters = 6;

// The program's own thread-locals. Those of shared libraries carry over between schedules.
struct ThreadLocals {
  uintptr_t below_thread_pointer = 0;
  size_t size = 0;
  std::span<const std::byte> image;  // The rest starts as zeros.
};

ThreadLocals FindThreadLocals() {
  ThreadLocals found;
  const auto visit_program = [](dl_phdr_info* program, size_t, void* out) {
    for (const auto& segment : std::span(program->dlpi_phdr, program->dlpi_phnum)) {
      if (segment.p_type != PT_TLS) continue;
      // NOLINTNEXTLINE(performance-no-int-to-ptr)
      const auto* image = reinterpret_cast<std::byte*>(program->dlpi_addr + segment.p_vaddr);
      *static_cast<ThreadLocals*>(out) = {
          pthread_self() - reinterpret_cast<uintptr_t>(program->dlpi_tls_data),
          segment.p_memsz,
          {image, segment.p_filesz}};
    }
    return 1;
  };
  dl_iterate_phdr(visit_program, &found);
  return found;
}

const ThreadLocals kThreadLocals = FindThreadLocals();
const bool kCanWriteFsBase = (getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE) != 0;

void* SleepForEver(void* started) {
  sem_post(static_cast<sem_t*>(started));
  while (true) pause();
}

}  // namespace

Fiber Fiber::Create() {
  Fiber fiber;
  fiber.stack_ = AllocateStack(kStackBytes);
  // glibc puts the control block and the thread-locals at the top of the given stack.
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, AllocateStack(kStackBytes), kStackBytes);
  sem_t started;
  sem_init(&started, 0, 0);
  if (pthread_create(&fiber.handle_, &attributes, SleepForEver, &started) != 0) {
    std::fputs("cannot start a thread for a fiber\n", stderr);
    std::abort();
  }
  sem_wait(&started);
  pthread_attr_destroy(&attributes);
  return fiber;
}

void Fiber::Restart(void (*entry)()) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  auto* const locals = reinterpret_cast<std::byte*>(handle_ - kThreadLocals.below_thread_pointer);
  std::memset(locals, 0, kThreadLocals.size);
  std::memcpy(locals, kThreadLocals.image.data(), kThreadLocals.image.size());

  // The null return address aligns the stack as a call would, and ends backtraces.
  auto* const top = reinterpret_cast<uintptr_t*>(stack_ + kStackBytes);
  top[-1] = 0;
  top[-2] = reinterpret_cast<uintptr_t>(entry);
  stack_pointer_ = top - 2 - kSavedRegisters;
}

void Fiber::SwitchTo(Fiber& next) {
  if (kCanWriteFsBase) {
    asm volatile("wrfsbase %0" : : "r"(next.handle_) : "memory");
  } else {
    syscall(SYS_arch_prctl, ARCH_SET_FS, next.handle_);
  }
  SwitchStacks(&stack_pointer_, next.stack_pointer_);
}

}  // namespace libcache::explorer
