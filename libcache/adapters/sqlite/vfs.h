#pragma once

namespace libcache::sqlite {

// Registers the VFS, as a layer over "unix", and returns a result code. It may be called again.
int RegisterVfs(bool as_default);

}  // namespace libcache::sqlite
