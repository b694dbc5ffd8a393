#pragma once

#include <stddef.h>
#include <stdint.h>

namespace emulator {

inline bool isWithin(const void* address, const void* start, size_t bytes) {
  return reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(start) < bytes;
}

bool isOnDevice(const void* start, size_t bytes);
bool isPinned(const void* start, size_t bytes);

// Device memory is poisoned except while the device works, so AddressSanitizer sees the host touch it.
void setDeviceMemoryAccessible(bool accessible);

}  // namespace emulator
