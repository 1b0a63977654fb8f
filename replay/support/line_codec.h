// Values as single lines of ASCII, which go through pipes, Dask and saved files.
//
// A line is a format version, escaped fields and a checksum, with tabs between them, and no
// newline. One of another version, or torn or altered, does not decode. A struct lists its fields
// in a member `void ForEachField(auto& visit)`, which serves both directions, so that they cannot
// drift apart.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace libcache::replay {

// 16 hexadecimal digits. It detects accidents, not forgery, and may differ between builds.
inline std::string Digest(std::string_view bytes) {
  return absl::StrFormat("%016x", std::hash<std::string_view>()(bytes));
}

class LineCodec {
 public:
  template <typename T>
  static std::string Encode(T value, const char* version = T::kLineVersion) {
    LineCodec writer(false, {version});
    writer(value);
    const std::string body = absl::StrJoin(writer.fields_, "\t");
    return absl::StrCat(body, "\t", Digest(body));
  }

  template <typename T>
  static std::optional<T> Decode(std::string_view line, const char* version = T::kLineVersion) {
    const size_t last_tab = line.rfind('\t');
    if (last_tab == std::string_view::npos) return std::nullopt;
    const std::string body(line.substr(0, last_tab));
    LineCodec reader(true, absl::StrSplit(body, '\t'));
    if (line.substr(last_tab + 1) != Digest(body) || reader.fields_[0] != version)
      return std::nullopt;
    T value;
    reader(value);
    if (!reader.sound_ || reader.next_ != reader.fields_.size()) return std::nullopt;
    return value;
  }

  void operator()(auto&... fields) { (Carry(fields), ...); }

 private:
  LineCodec(bool reading, std::vector<std::string> fields)
      : reading_(reading), fields_(std::move(fields)) {}

  void Carry(std::string& text) {
    if (reading_) {
      sound_ = sound_ && next_ < fields_.size() && absl::CUnescape(fields_[next_++], &text);
    } else {
      fields_.push_back(absl::CEscape(text));
    }
  }

  void Carry(uint64_t& number) {
    std::string digits = absl::StrCat(number);
    Carry(digits);
    sound_ = sound_ && absl::SimpleAtoi(digits, &number);
  }

  void Carry(double& number) {
    auto bits = std::bit_cast<uint64_t>(number);
    Carry(bits);
    number = std::bit_cast<double>(bits);
  }

  void Carry(bool& flag) {
    uint64_t number = flag;
    Carry(number);
    flag = number != 0;
  }

  template <typename T>
  void Carry(std::vector<T>& items) {
    uint64_t count = items.size();
    Carry(count);
    sound_ = sound_ && (!reading_ || count <= fields_.size());
    if (!sound_) return;
    items.resize(count);
    for (T& item : items) Carry(item);
  }

  void Carry(auto& record) { record.ForEachField(*this); }

  bool reading_;
  std::vector<std::string> fields_;
  size_t next_ = 1;
  bool sound_ = true;
};

}  // namespace libcache::replay
