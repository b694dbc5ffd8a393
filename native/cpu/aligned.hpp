#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <new>

namespace mppi {

// Zeroed floats that start on a cache line. Zeroing also maps the pages before the first solve needs them.
class AlignedFloats {
 public:
  explicit AlignedFloats(size_t count)
      : values_(static_cast<float*>(::operator new(count * sizeof(float), kAlignment))) {
    std::fill_n(values_.get(), count, 0.0f);
  }

  float* data() const { return values_.get(); }
  float& operator[](size_t index) const { return values_.get()[index]; }

 private:
  static constexpr std::align_val_t kAlignment{64};
  struct Free {
    void operator()(float* values) const { ::operator delete(values, kAlignment); }
  };
  std::unique_ptr<float, Free> values_;
};

}  // namespace mppi
