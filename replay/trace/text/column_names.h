// What the names in a table's header mean.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "replay/trace/text/row.h"
#include "replay/trace/types/units.h"

namespace libcache::replay {

enum class Role { kOther, kOffset, kLength, kOp, kTime, kVolume, kHint };

struct ColumnMeaning {
  Role role = Role::kOther;
  std::optional<Unit> unit;  // If the name states it. For a time, in nanoseconds.
};

// Lower-case letters and digits alone: "Offset (bytes)" and "offset_bytes" are one name.
std::string NormalizedName(std::string_view name);

ColumnMeaning MeaningOfColumn(std::string_view name);

// How well a header's name suits what a format has in that place, from best to worst.
enum class Agreement { kFull, kUnitInDoubt, kVolumeInDoubt, kNone };

Agreement AgreementOf(std::string_view name, std::string_view format_column);

// Whether the row names an offset column, and is not a title that happens to use the word.
bool IsHeader(const Row& row);

}  // namespace libcache::replay
