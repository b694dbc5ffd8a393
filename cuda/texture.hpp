#pragma once

#include "abi.hpp"
#include "runtime.hpp"

namespace mppi::cuda {

// A copy of a map that the hardware reads bilinearly, clamped to the border.
class Texture {
 public:
  Texture(const MapView& map, cudaStream_t stream);
  ~Texture();
  Texture(const Texture&) = delete;
  Texture& operator=(const Texture&) = delete;

  const DeviceMap& view() const { return view_; }

 private:
  std::unique_ptr<cudaArray, Release> array_;
  DeviceMap view_;
};

}  // namespace mppi::cuda
