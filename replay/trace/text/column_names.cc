#include "replay/trace/text/column_names.h"

#include <span>

#include "absl/strings/ascii.h"

namespace libcache::replay {
namespace {

// Each list has a blank before and after every name.
struct KnownNames {
  std::string_view names;
  ColumnMeaning meaning;
};

constexpr KnownNames kKnownNames[] = {
    {" offset address addr position pos ", {Role::kOffset}},
    {" byteoffset ", {Role::kOffset, kBytes}},
    {" lba lbn sector startlba startsector sectornumber ", {Role::kOffset, kSectors}},
    {" block blockno blkno blocknumber blockid startblock page pageno pagenumber pageid ",
     {Role::kOffset, kBlocks}},
    {" size length len count ", {Role::kLength}},
    {" bytes nbytes ", {Role::kLength, kBytes}},
    {" sectors nsectors nrsectors sectorcount ", {Role::kLength, kSectors}},
    {" blocks nblocks blockcount pages npages pagecount ", {Role::kLength, kBlocks}},
    {" op opcode operation optype type rw rwbs readwrite direction iswrite isread ", {Role::kOp}},
    {" time timestamp ts ", {Role::kTime}},
    {" volume volumeid vol volid device deviceid dev devid devno disk diskid diskno disknum "
     "disknumber drive lun lunid asu host hostname server file filename major minor ",
     {Role::kVolume}},
    {" hint ", {Role::kHint}},
};

// Units that may follow a name, as in "time_us".
constexpr KnownNames kUnitSuffixes[] = {
    {" b byte bytes inbytes ", {Role::kOffset, kBytes}},
    {" sector sectors insectors ", {Role::kOffset, kSectors}},
    {" kb kib ", {Role::kOffset, 1024}},
    {" blocks pages ", {Role::kOffset, kBlocks}},
    {" ns nsec nanos nanoseconds ", {Role::kTime, 1}},
    {" us usec micros microseconds ", {Role::kTime, 1'000}},
    {" ms msec millis milliseconds ", {Role::kTime, 1'000'000}},
    {" s sec secs seconds ", {Role::kTime, 1'000'000'000}},
};

ColumnMeaning LookUpName(std::span<const KnownNames> table, std::string_view name) {
  if (name.empty()) return {};
  for (const auto& [names, meaning] : table) {
    for (size_t at = 0; (at = names.find(name, at + 1)) != std::string_view::npos;) {
      if (names[at - 1] == ' ' && names[at + name.size()] == ' ') return meaning;
    }
  }
  return {};
}

ColumnMeaning MeaningWithSuffix(std::string_view name) {
  for (const std::string_view stem : {"offset", "address", "size", "length", "len"}) {
    if (!name.starts_with(stem)) continue;
    const ColumnMeaning suffix = LookUpName(kUnitSuffixes, name.substr(stem.size()));
    if (suffix.role == Role::kOffset) return {LookUpName(kKnownNames, stem).role, suffix.unit};
  }
  for (const std::string_view stem : {"timestamp", "time", "ts"}) {
    if (!name.starts_with(stem)) continue;
    const ColumnMeaning suffix = LookUpName(kUnitSuffixes, name.substr(stem.size()));
    if (suffix.role == Role::kTime) return suffix;
  }
  return {};
}

}  // namespace

std::string NormalizedName(std::string_view name) {
  std::string normal;
  for (size_t i = 0; i < name.size(); ++i) {
    if (absl::ascii_isalnum(name[i])) normal += absl::ascii_tolower(name[i]);
    if (name.substr(i).starts_with("\u00b5") || name.substr(i).starts_with("\u03bc")) normal += 'u';
  }
  return normal;
}

ColumnMeaning MeaningOfColumn(std::string_view name) {
  const std::string normal = NormalizedName(name);
  for (const std::string_view prefix : {"", "io", "request", "req"}) {
    if (!normal.starts_with(prefix)) continue;
    const std::string_view rest = std::string_view(normal).substr(prefix.size());
    ColumnMeaning meaning = LookUpName(kKnownNames, rest);
    if (meaning.role == Role::kOther) meaning = MeaningWithSuffix(rest);
    if (meaning.role != Role::kOther) return meaning;
  }
  return {};
}

Agreement AgreementOf(std::string_view name, std::string_view format_column) {
  const ColumnMeaning named = MeaningOfColumn(name);
  const ColumnMeaning actual = MeaningOfColumn(format_column);
  if (actual.role == Role::kVolume && named.role == Role::kOther) {
    // It may hold row numbers or latencies, each of which would become a volume.
    return name.empty() ? Agreement::kNone : Agreement::kVolumeInDoubt;
  }
  if (named.role == Role::kOther || actual.role == Role::kOther) return Agreement::kFull;
  if (named.role != actual.role || NormalizedName(name) == "isread") return Agreement::kNone;
  if (named.role == Role::kOffset && !named.unit) {
    if (actual.unit == kBlocks) return Agreement::kNone;
    return actual.unit == kSectors ? Agreement::kUnitInDoubt : Agreement::kFull;
  }
  // The formats' own authors call sectors "blocks".
  const bool same = named.unit == actual.unit || (named.unit == kBlocks && actual.unit == kSectors);
  return same || !named.unit || !actual.unit ? Agreement::kFull : Agreement::kNone;
}

bool IsHeader(const Row& row) {
  for (size_t i = 0; i < row.size(); ++i) {
    if (LooksNumeric(row[i])) return false;
  }
  size_t known = 0;
  bool has_offset = false;
  for (size_t i = 0; i < row.size(); ++i) {
    const Role role = MeaningOfColumn(row[i]).role;
    known += role != Role::kOther;
    has_offset |= role == Role::kOffset;
  }
  return has_offset && (known >= 2 || row.size() == 1);
}

}  // namespace libcache::replay
