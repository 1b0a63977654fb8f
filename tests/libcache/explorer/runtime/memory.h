// The memory of a schedule. Stacks, `new` and anonymous mappings come from fixed addresses, and
// globals are put back afterwards. So a schedule cannot tell what ran before it, and one that has
// failed can be dropped without unwinding.
#pragma once

#include <cstddef>

namespace libcache::explorer {

// Zeroed memory that lasts as long as the process, above a guard page.
std::byte* AllocateStack(size_t bytes);

// In between, `new` allocates from the schedule's heap. The first call also saves the globals.
void EnterScheduleMemory();
void LeaveScheduleMemory();
// Puts the globals back, and frees everything that the schedule allocated.
void ResetScheduleMemory();

// A schedule never reuses memory, so this is exact.
bool IsDeleted(const void* address);

// Address space that reads as zeros. Only what is committed may be written.
void* ReserveMapping(size_t bytes);
void CommitMapping(void* address, size_t bytes);
void ZeroMapping(void* address, size_t bytes);
bool IsMapping(const void* address);

}  // namespace libcache::explorer
