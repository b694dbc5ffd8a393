// Arrays and textures, filtered as the CUDA programming guide's "Texture Fetching" describes.
#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include "device.hpp"
#include "stream.hpp"

struct cudaArray {
  size_t width, height;
  std::vector<float> texels;
};

namespace emulator {
namespace {

constexpr size_t kMaxSide = 65536;

struct Texture {
  cudaArray_t array;
  cudaTextureDesc sampling;
};

std::set<cudaArray_t>& arrays = *new std::set<cudaArray_t>;
std::map<cudaTextureObject_t, Texture>& textures = *new std::map<cudaTextureObject_t, Texture>;
cudaTextureObject_t lastTexture = 0;

// The two texels along one axis, and the weight of the second, which has 8 fractional bits.
struct Span {
  size_t first, second;
  double weight;

  Span(float coordinate, size_t size, bool isFiltered) {
    const double position = isFiltered ? coordinate - 0.5 : std::floor(coordinate);
    const double whole = std::floor(position), steps = (position - whole) * 256;
    first = static_cast<size_t>(std::clamp(whole, 0.0, size - 1.0));
    second = static_cast<size_t>(std::clamp(whole + 1, 0.0, size - 1.0));
    weight = (device.quirk == Quirk::kTruncatingTextures ? std::floor(steps) : std::round(steps)) / 256;
  }
};

}  // namespace

float sampleTexture(cudaTextureObject_t handle, float x, float y) {
  const auto found = textures.find(handle);
  if (found == textures.end()) fail("a kernel read a texture that does not exist");
  if (!std::isfinite(x) || !std::isfinite(y)) fail("a texture coordinate is not finite");
  const cudaArray& array = *found->second.array;
  const bool isFiltered =
      found->second.sampling.filterMode == cudaFilterModeLinear && device.quirk != Quirk::kUnfilteredTextures;
  const Span across(x, array.width, isFiltered), up(y, array.height, isFiltered);
  const auto alongRow = [&](size_t row) {
    const float* texels = &array.texels[row * array.width];
    return (1 - across.weight) * texels[across.first] + across.weight * texels[across.second];
  };
  return static_cast<float>((1 - up.weight) * alongRow(up.first) + up.weight * alongRow(up.second));
}

}  // namespace emulator

using namespace emulator;

cudaError_t cudaMallocArray(cudaArray_t* array, const cudaChannelFormatDesc* format, size_t width,
                            size_t height) {
  return runtimeCall(__func__, [&] {
    if (format->x != 32 || format->y + format->z + format->w != 0 || format->f != cudaChannelFormatKindFloat)
      fail("only arrays of one float are emulated");
    if (width == 0 || height == 0 || width > kMaxSide || height > kMaxSide) return cudaErrorInvalidValue;
    arrays.insert(*array = new cudaArray{width, height, std::vector<float>(width * height, NAN)});
    ++device.liveResources;
    return cudaSuccess;
  });
}

cudaError_t cudaFreeArray(cudaArray_t array) {
  return releasingCall(__func__, [&] {
    requireIdle();
    for (const auto& [handle, texture] : textures) {
      if (texture.array == array) fail("an array was freed before its texture");
    }
    if (arrays.erase(array) == 0) return false;
    delete array;
    return true;
  });
}

cudaError_t cudaMemcpy2DToArrayAsync(cudaArray_t to, size_t left, size_t top, const void* from, size_t pitch,
                                     size_t rowBytes, size_t rows, cudaMemcpyKind kind, cudaStream_t stream) {
  return runtimeCall(__func__, [&] {
    if (arrays.count(to) == 0 || kind != cudaMemcpyHostToDevice || pitch < rowBytes ||
        left + rowBytes > to->width * sizeof(float) || top + rows > to->height) {
      return cudaErrorInvalidValue;
    }
    device.counts["bytesToDevice"] += rowBytes * rows;
    return enqueue(stream, [=] {
      for (size_t row = 0; row < rows; ++row) {
        memcpy(&to->texels[(top + row) * to->width + left / sizeof(float)],
               static_cast<const char*>(from) + row * pitch, rowBytes);
      }
    });
  });
}

cudaError_t cudaCreateTextureObject(cudaTextureObject_t* texture, const cudaResourceDesc* resource,
                                    const cudaTextureDesc* sampling, const void*) {
  return runtimeCall(__func__, [&] {
    if (arrays.count(resource->res.array.array) == 0) return cudaErrorInvalidValue;
    if (sampling->addressMode[0] != cudaAddressModeClamp || sampling->addressMode[1] != cudaAddressModeClamp)
      fail("only clamped textures are emulated");
    textures[*texture = ++lastTexture] = {resource->res.array.array, *sampling};
    ++device.liveResources;
    return cudaSuccess;
  });
}

cudaError_t cudaDestroyTextureObject(cudaTextureObject_t texture) {
  return releasingCall(__func__, [&] {
    requireIdle();
    return textures.erase(texture) == 1;
  });
}
