#pragma once

#include <algorithm>
#include <memory>
#include <new>

#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::app {

/// Zeros that begin at a cache line. They come from `new`, so the command reuses their pages.
class AlignedFloats {
 public:
  explicit AlignedFloats(projectors::Index count = 0)
      : values_(static_cast<float*>(::operator new(count * sizeof(float), kAlignment))) {
    std::fill_n(values_.get(), count, 0.0F);
  }

  [[nodiscard]] float* get() const { return values_.get(); }
  float& operator[](projectors::Index i) const { return values_.get()[i]; }

 private:
  static constexpr std::align_val_t kAlignment{64};

  struct Release {
    void operator()(float* values) const { ::operator delete(values, kAlignment); }
  };

  std::unique_ptr<float, Release> values_;
};

}  // namespace resqtomo::app
