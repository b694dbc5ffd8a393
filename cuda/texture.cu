#include "texture.hpp"

namespace mppi::cuda {

Texture::Texture(const MapView& map, cudaStream_t stream)
    : view_{0, map.columns - 1.0f, map.rows - 1.0f, map.scaleX, map.offsetX, map.scaleY, map.offsetY} {
  const cudaChannelFormatDesc format = {32, 0, 0, 0, cudaChannelFormatKindFloat};
  cudaArray_t array = nullptr;
  check(cudaMallocArray(&array, &format, map.columns, map.rows), "allocate a map");
  array_.reset(array);

  const size_t rowBytes = map.columns * sizeof(float);
  complete(stream, "copy a map", [&] {
    check(cudaMemcpy2DToArrayAsync(array, 0, 0, map.values, rowBytes, rowBytes, map.rows,
                                   cudaMemcpyHostToDevice, stream),
          "copy a map");
  });

  cudaResourceDesc resource{};
  resource.resType = cudaResourceTypeArray;
  resource.res.array.array = array;
  cudaTextureDesc sampling{};
  sampling.addressMode[0] = sampling.addressMode[1] = cudaAddressModeClamp;
  sampling.filterMode = cudaFilterModeLinear;
  sampling.readMode = cudaReadModeElementType;
  check(cudaCreateTextureObject(&view_.texture, &resource, &sampling, nullptr), "create a map's texture");
}

Texture::~Texture() { cudaDestroyTextureObject(view_.texture); }

}  // namespace mppi::cuda
