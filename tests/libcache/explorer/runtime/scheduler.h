// What code inside a schedule asks of the scheduler.
//
// One thread runs at a time, until it blocks or is preempted at a Touch. Time is virtual, and
// stands still while any thread can run, so a lost wake-up shows as a deadlock or a late return.
#pragma once

#include <pthread.h>

#include <chrono>
#include <climits>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "tests/libcache/explorer/runtime/schedule.h"

namespace libcache::explorer {

using Time = std::chrono::nanoseconds;
inline constexpr Time kNever = Time::max();
inline constexpr uint64_t kAnyBit = UINT64_MAX;

bool InSchedule();
Time Now();
int CurrentThread();

// The strategy chooses only during the race. Set-up and checks run in the default order.
void SetRacing(bool racing);

// Precedes each access to shared state. Does nothing outside a schedule.
void Touch(const void* address, Effect effect);

// Blocks until a Wake of `channel` with one of `bits`. Returns false at the deadline.
bool Wait(const char* reason, const void* channel, Time deadline = kNever, uint64_t bits = kAnyBit);
// Wakes the longest waiters first, and returns their number.
int Wake(const void* channel, int most = INT_MAX, uint64_t bits = kAnyBit);
void Sleep(Time duration);
// Runs the thread that has been ready for longest, or else lets time pass.
void Yield();
// Blocks until no other thread can run. No time passes.
void Settle();

pthread_t Spawn(void* (*start)(void*), void* argument);
void Join(pthread_t handle);
void Detach(pthread_t handle);
void AtThreadExit(void (*destroy)(void*), void* object);

// Ends the schedule at once.
[[noreturn]] void Fail(std::string_view message);
// What `describe` returns is added to any failure. An empty function adds nothing.
void DescribeFailuresWith(std::function<std::string()> describe);

}  // namespace libcache::explorer
