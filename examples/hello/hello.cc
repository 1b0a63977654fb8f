// Writes a word through the cache, makes it durable, and reads it back from the pinned page.
#include <libcache/cache.h>

#include <iostream>

int main(int argc, char** argv) {
  auto cache = libcache::Cache::Create({.capacity = 64 << 20}).value();
  auto file = cache.Open(argc > 1 ? argv[1] : "hello.data", {.create = true}).value();
  if (!file.Write(0, std::as_bytes(std::span("hello"))).ok() || !file.Flush().ok()) return 1;
  const libcache::ReadGuard page = file.PinRead(0).value();
  std::cout << reinterpret_cast<const char*>(page.data().data()) << "\n";
}
