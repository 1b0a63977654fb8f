// Fields as JSON.
#pragma once

#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "replay/sim/result.h"

namespace libcache::replay {

// On one line. A field named "io.reads" is `reads` in the object `io`.
std::string JsonObject(const std::vector<Field>& fields);
// The same, with a list of objects as its last member.
std::string JsonObject(const std::vector<Field>& fields, const char* list_name,
                       const std::vector<std::vector<Field>>& list);

// Writes one object, whose lists have an item a line: easy on the eye and on grep, and a long list
// is never in memory as JSON. The destructor closes it.
class JsonWriter {
 public:
  // `head` goes on the first line. Each later member starts a line, unless the object is `compact`.
  explicit JsonWriter(std::ostream& out, const std::vector<Field>& head = {}, bool compact = false);
  JsonWriter(const JsonWriter&) = delete;
  JsonWriter& operator=(const JsonWriter&) = delete;
  ~JsonWriter();

  void AddFields(const std::vector<Field>& fields);
  void AddMember(std::string_view name, std::string_view json);
  // The list ends at the next member.
  void BeginList(std::string_view name);
  void AddItem(std::string_view json);

 private:
  void EndList();

  std::ostream& out_;
  const bool compact_;
  bool has_members_;
  bool in_list_ = false;
  bool has_items_ = false;
};

}  // namespace libcache::replay
