// The documented rules, as checks of a finished history. Each fails the schedule.
#pragma once

#include "tests/libcache/explorer/model/disk.h"
#include "tests/libcache/explorer/model/history.h"

namespace libcache::explorer {

// Calls fail only for a reason: a Close, the end of the file, a shard of `shard_pages` that is all
// pinned, or a disk error. After a Close or a failed sync, those that must fail do.
void CheckStatuses(const History& history, const Disk& disk, int shard_pages);

// Once a flush has returned, no power cut can bring back what earlier writes had replaced. The same
// holds for what the store shows after WriteBack and Invalidate.
void CheckDurability(const History& history, const Disk& disk, int initial_cells);

// Some order of the calls' parts, each within its call, explains all that they saw on a plain array
// of cells. A part is one page of a read, write or pin, or a whole Truncate or size().
void CheckLinearizability(const History& history, int initial_cells);

}  // namespace libcache::explorer
