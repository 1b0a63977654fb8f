#include "replay/trace/formats/csv_layout.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "plugins/support/printable.h"
#include "plugins/support/status_macros.h"
#include "replay/trace/text/column_names.h"
#include "replay/trace/types/record.h"

namespace libcache::replay {
namespace {

constexpr std::pair<std::string_view, Role> kRoleNames[] = {
    {"offset", Role::kOffset}, {"length", Role::kLength}, {"op", Role::kOp},
    {"time", Role::kTime},     {"volume", Role::kVolume}, {"hint", Role::kHint}};

// One item of --columns.
struct MappedColumn {
  Role role = Role::kOther;  // kOther: the item is malformed.
  std::string_view name;
  uint64_t number = 0;  // From 1. 0: the column goes by its name.
};

MappedColumn ParseMappedColumn(std::string_view item) {
  const size_t equals = item.find('=');
  if (equals == std::string_view::npos || equals + 1 == item.size()) return {};
  MappedColumn column{.name = item.substr(equals + 1)};
  if (ParseDigits(column.name, column.number) && column.number - 1 >= kMaxLineBytes) return {};
  for (const auto& [name, role] : kRoleNames) {
    if (IsWord(item.substr(0, equals), name)) column.role = role;
  }
  return column;
}

std::optional<size_t> FindNamedColumn(const Row& header, std::string_view name) {
  const std::string wanted = NormalizedName(name);
  for (size_t i = 0; i < header.size(); ++i) {
    if (header[i] == name) return i;
  }
  for (size_t i = 0; i < header.size() && !wanted.empty(); ++i) {
    if (NormalizedName(header[i]) == wanted) return i;
  }
  return std::nullopt;
}

// Tables whose units are known, in whatever order their columns come.
struct KnownTable {
  std::array<std::string_view, 5> names;
  uint64_t time_unit_ns;
  CsvLayout::OpCode op_code = CsvLayout::OpCode::kWords;
};

constexpr KnownTable kKnownTables[] = {
    {{"time_ns", "volume", "op", "offset", "length"}, 1},
    {{"version", "time", "op", "size", "lbn"}, kSecond, CsvLayout::OpCode::kScsi},  // vscsi
    {{"Timestamp", "IOType", "LUN", "Offset", "Size"}, kSecond},                    // systor
    {{"Timestamp", "Hostname", "DiskNumber", "Offset", "Size"}, 100},               // msr
};

const KnownTable* FindKnownTable(const Row& header) {
  const auto present = [&](std::string_view name) {
    return FindNamedColumn(header, name).has_value();
  };
  for (const KnownTable& table : kKnownTables) {
    if (std::all_of(table.names.begin(), table.names.end(), present)) return &table;
  }
  return nullptr;
}

class CsvLayoutBuilder {
 public:
  CsvLayoutBuilder(const Row& header, const TraceOptions& options)
      : header_(header), options_(options) {}

  absl::StatusOr<CsvLayout> Build() {
    RETURN_IF_ERROR(TakeMapping());
    RETURN_IF_ERROR(PlaceColumns());
    const KnownTable* known = FindKnownTable(header_);
    RETURN_IF_ERROR(ChooseUnits(known != nullptr));
    ChooseClock(known != nullptr ? known->time_unit_ns : 0);
    if (known != nullptr) layout_.op_code = known->op_code;
    const std::string op_name = layout_.op ? NormalizedName(header_[*layout_.op]) : "";
    if (op_name == "iswrite") layout_.op_code = CsvLayout::OpCode::kIsWrite;
    if (op_name == "isread") layout_.op_code = CsvLayout::OpCode::kIsRead;
    if (!layout_.op) Assume("with no op column, every request is a read (--columns)");
    layout_.fewest_fields =
        1 + std::max({layout_.offset, layout_.length.value_or(0), layout_.op.value_or(0)});
    if (header_.size() > 0) layout_.most_fields = header_.width();
    return layout_;
  }

 private:
  absl::Status TakeMapping() {
    for (const std::string& item : options_.csv.columns) {
      const MappedColumn column = ParseMappedColumn(item);
      const std::optional<size_t> index =
          column.number > 0 ? column.number - 1 : FindNamedColumn(header_, column.name);
      if (!index) {
        return absl::InvalidArgumentError("no header above names the column " +
                                          Excerpt(column.name));
      }
      mapped_.emplace_back(column.role, *index);
    }
    return absl::OkStatus();
  }

  // The user's choice, or else the free columns whose names have this role.
  std::vector<size_t> ColumnsFor(Role role) const {
    std::vector<size_t> columns;
    for (const auto& [mapped_role, index] : mapped_) {
      if (mapped_role == role) columns.push_back(index);
    }
    if (!columns.empty()) return columns;
    for (size_t i = 0; i < header_.size(); ++i) {
      const bool taken = std::any_of(mapped_.begin(), mapped_.end(),
                                     [i](const auto& mapped) { return mapped.second == i; });
      if (!taken && MeaningOfColumn(header_[i]).role == role) columns.push_back(i);
    }
    return columns;
  }

  absl::StatusOr<std::optional<size_t>> OneColumnFor(Role role, const char* name) const {
    const std::vector<size_t> columns = ColumnsFor(role);
    if (columns.empty()) return std::nullopt;
    if (columns.size() == 1) return columns[0];
    return absl::InvalidArgumentError(absl::StrCat(
        "columns ", Excerpt(header_[columns[0]]), " and ", Excerpt(header_[columns[1]]),
        " could both be the ", name, ": choose with --columns ", name, "=NAME"));
  }

  absl::Status PlaceColumns() {
    ASSIGN_OR_RETURN(const std::optional<size_t> offset, OneColumnFor(Role::kOffset, "offset"));
    if (!offset) {
      return absl::InvalidArgumentError(
          "no header above names an offset column: give --columns, as in offset=2,length=3,op=4");
    }
    layout_.offset = *offset;
    ASSIGN_OR_RETURN(layout_.length, OneColumnFor(Role::kLength, "length"));
    ASSIGN_OR_RETURN(layout_.op, OneColumnFor(Role::kOp, "op"));
    ASSIGN_OR_RETURN(layout_.time, OneColumnFor(Role::kTime, "time"));
    ASSIGN_OR_RETURN(layout_.hint, OneColumnFor(Role::kHint, "hint"));
    layout_.volume = ColumnsFor(Role::kVolume);
    return absl::OkStatus();
  }

  std::optional<Unit> StatedUnit(size_t column, Role role, std::optional<Unit> given) const {
    const ColumnMeaning meaning = MeaningOfColumn(header_[column]);
    return given || meaning.role != role ? given : meaning.unit;
  }

  absl::Status ChooseUnits(bool known_table) {
    const auto offset_unit = StatedUnit(layout_.offset, Role::kOffset, options_.csv.offset_unit);
    layout_.offset_unit = offset_unit.value_or(kBytes);
    if (!offset_unit && !known_table) Assume("offsets are read as bytes (--offset-unit)");
    const bool blocks = layout_.offset_unit == kBlocks;
    layout_.length_unit = blocks ? kBlocks : kBytes;
    if (!layout_.length) {
      if (!blocks) Assume("with no length column, every request is one page (--columns)");
      return absl::OkStatus();
    }
    const auto length_unit = StatedUnit(*layout_.length, Role::kLength, options_.csv.length_unit);
    const bool counts = blocks && NormalizedName(header_[*layout_.length]) == "count";
    if (length_unit ? (*length_unit == kBlocks) != blocks : blocks && !counts) {
      return absl::InvalidArgumentError(
          "blocks of no stated size need both offsets and lengths in blocks: give --offset-unit "
          "and --length-unit, as in 'blocks' or '4KiB'");
    }
    layout_.length_unit = length_unit.value_or(layout_.length_unit);
    if (length_unit || known_table || blocks) return absl::OkStatus();
    layout_.length_unit_in_doubt = layout_.offset_unit != kBytes;
    Assume("lengths are read as bytes (--length-unit)");
    return absl::OkStatus();
  }

  void ChooseClock(uint64_t usual_unit_ns) {
    if (!layout_.time) return;
    std::optional<Unit> given;
    if (options_.time_unit_ns != 0) given = options_.time_unit_ns;
    layout_.time_unit_ns = StatedUnit(*layout_.time, Role::kTime, given).value_or(usual_unit_ns);
    if (layout_.time_unit_ns != 0) return;
    layout_.time.reset();
    Assume("times have no unit and are not used (--time-unit)");
  }

  void Assume(const char* text) {
    absl::StrAppend(&layout_.assumptions, layout_.assumptions.empty() ? "" : "; ", text);
  }

  const Row& header_;
  const TraceOptions& options_;
  std::vector<std::pair<Role, size_t>> mapped_;
  CsvLayout layout_;
};

}  // namespace

absl::Status CheckCsvMapping(const CsvMapping& mapping) {
  std::vector<Role> seen;
  for (const std::string& item : mapping.columns) {
    const Role role = ParseMappedColumn(item).role;
    if (role == Role::kOther) {
      return absl::InvalidArgumentError(
          "--columns: " + Excerpt(item) +
          " is not ROLE=NAME or ROLE=NUMBER (from 1); the roles are offset, length, op, time, "
          "volume and hint");
    }
    if (role != Role::kVolume && std::count(seen.begin(), seen.end(), role) > 0) {
      return absl::InvalidArgumentError("--columns: " + Excerpt(item) + " repeats a role");
    }
    seen.push_back(role);
  }
  return absl::OkStatus();
}

bool IsCsvHeader(const Row& row, const CsvMapping& mapping) {
  bool named = false;
  for (const std::string& item : mapping.columns) {
    const MappedColumn column = ParseMappedColumn(item);
    if (column.number > 0) continue;
    if (!FindNamedColumn(row, column.name)) return false;
    named = true;
  }
  return named || IsHeader(row);
}

absl::StatusOr<CsvLayout> LayOutCsv(const Row& header, const TraceOptions& options) {
  return CsvLayoutBuilder(header, options).Build();
}

}  // namespace libcache::replay
