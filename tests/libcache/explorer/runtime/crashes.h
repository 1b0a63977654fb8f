#pragma once

namespace libcache::explorer {

// From now on, an abort or a fault inside a schedule fails that schedule, and not the process.
void FailSchedulesOnCrashes();

// Prints "thread N EVENT at" and the caller's return addresses, for addr2line.
void PrintBacktrace(int thread, const char* event);

}  // namespace libcache::explorer
