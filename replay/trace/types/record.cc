#include "replay/trace/types/record.h"

#include "absl/strings/str_cat.h"

namespace libcache::replay {

const Record kBlankRecord;

std::string Record::LimitExceeded() const {
  const uint64_t limit = in_blocks ? kMaxRequestBlocks : kMaxRequestBytes;
  const char* unit = in_blocks ? " blocks" : " bytes";
  if (length <= limit) return "the offset is too large: the request's end overflows 64 bits";
  return absl::StrCat("a request length of ", length, unit, " is over the limit of ", limit, unit);
}

}  // namespace libcache::replay
