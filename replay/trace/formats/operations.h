// Spellings of operations that several formats share.
#pragma once

#include <optional>
#include <string_view>

#include "replay/trace/formats/format.h"

namespace libcache::replay {

enum class Operation { kRead, kWrite, kOther };

inline Parsed Apply(Operation operation, Record& record) {
  record.write = operation == Operation::kWrite;
  return operation == Operation::kOther ? Parsed::kOtherRecord : Parsed::kRequest;
}

// READ and WRITE have commands of 6, 10, 12 and 16 bytes.
inline Operation ScsiOperation(uint64_t opcode) {
  if (opcode == 0x08 || opcode == 0x28 || opcode == 0xa8 || opcode == 0x88) return Operation::kRead;
  if (opcode == 0x0a || opcode == 0x2a || opcode == 0xaa || opcode == 0x8a)
    return Operation::kWrite;
  return Operation::kOther;
}

// The kernel's RWBS letters: an optional F (flush), then R, W, D (discard) or N (no data), then
// modifiers. Older kernels write a discard as "WD".
inline std::optional<Operation> RwbsOperation(std::string_view letters) {
  if (letters.empty()) return std::nullopt;
  Operation operation = Operation::kOther;
  const size_t kind = letters.size() > 1 && (letters[0] | 0x20) == 'f' ? 1 : 0;
  bool discard = false;
  for (size_t i = kind; i < letters.size(); ++i) {
    const char letter = static_cast<char>(letters[i] | 0x20);
    const std::string_view allowed = i == kind ? "rwdnfb" : "fasmbedu";
    if (allowed.find(letter) == std::string_view::npos) return std::nullopt;
    if (letter == 'r') operation = Operation::kRead;
    if (letter == 'w') operation = Operation::kWrite;
    discard |= letter == 'd';
  }
  if (IsWord(letters, "read")) return Operation::kRead;  // Not R with E, A and D.
  return discard ? Operation::kOther : operation;
}

inline Operation RwbsField(Row& row, size_t i) {
  if (const std::optional<Operation> operation = RwbsOperation(row[i])) return *operation;
  if (row[i].starts_with('Z')) return Operation::kOther;  // Zone management.
  return row.IsWrite(i) ? Operation::kWrite : Operation::kRead;
}

}  // namespace libcache::replay
