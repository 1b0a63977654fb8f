// Spells out the values of a set of flags, so that a flag added to the set is never forgotten.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "replay/cli/command.h"

namespace libcache::replay {

// Declare flags to it as to the parser. It parses nothing, and only remembers their variables.
class RecordingFlags final : public Flags {
 public:
  void Switch(const std::string& name, bool& value, const std::string& /*help*/) override {
    spellers_[name] = [&value] { return value ? "on" : "off"; };
  }
  void Text(const std::string& name, std::string& value, const std::string& /*help*/) override {
    spellers_[name] = [&value] { return value; };
  }
  void Choice(const std::string& name, std::string& value,
              const std::vector<std::string>& /*choices*/, const std::string& help) override {
    Text(name, value, help);
  }
  void List(const std::string& name, std::vector<std::string>& values,
            const std::string& /*help*/) override {
    spellers_[name] = [&values] { return absl::StrJoin(values, ","); };
  }
  void Integer(const std::string& name, uint64_t& value, uint64_t /*low*/, uint64_t /*high*/,
               const std::string& /*help*/) override {
    spellers_[name] = [&value] { return absl::StrCat(value); };
  }
  void Real(const std::string& name, double& value, double /*low*/, double /*high*/,
            const std::string& /*help*/) override {
    spellers_[name] = [&value] { return absl::StrFormat("%a", value); };
  }
  void Group(const std::string& /*heading*/) override {}
  void Examples(const std::string& /*text*/) override {}

  void Forget(const std::string& name) { spellers_.erase(name); }

  // A line for each flag, with the value that it has now.
  std::string Values() const {
    std::string text;
    for (const auto& [name, spell] : spellers_) {
      absl::StrAppend(&text, name, "=", absl::CEscape(spell()), "\n");
    }
    return text;
  }

 private:
  std::map<std::string, std::function<std::string()>> spellers_;
};

}  // namespace libcache::replay
