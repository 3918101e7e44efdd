#include "joseph_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "joseph_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace resqtomo::projectors::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kMaxLanes>;
using Signed = hn::RebindToSigned<Floats>;
using Unsigned = hn::RebindToUnsigned<Floats>;

/// The two values around each lane's position, and where between them it lies.
struct Neighbours {
  hn::Vec<Floats> left;
  hn::Vec<Floats> right;
  hn::Vec<Floats> between;  ///< `(fraction - 1/2) 2^32`
};

/// The positions of one vector as it walks down the rows. Fractions carry a bias of 2^31, which turns the
/// unsigned comparison and conversion, which AVX2 lacks, into signed ones.
class Cursor {
 public:
  HWY_INLINE Cursor(const Walk& walk, Fixed start)
      : lowest_(start),
        per_row_(walk.per_row),
        whole_(hn::Load(Signed(), walk.lane_whole)),
        offset_(hn::Add(hn::Load(Unsigned(), walk.lane_fraction), hn::Set(Unsigned(), 0x80000000U))),
        fraction_(hn::Add(offset_, hn::Set(Unsigned(), static_cast<std::uint32_t>(start)))),
        step_(hn::Set(Unsigned(), static_cast<std::uint32_t>(walk.per_row))) {}

  HWY_INLINE Neighbours read_and_advance(const float* values) {
    const Floats d;
    const Signed di;
    const float* window = values + (lowest_ >> 32);
    // A lane whose fraction wrapped past 1 is one value further on. A true mask is -1.
    const auto wrapped = hn::Lt(hn::BitCast(di, fraction_), hn::BitCast(di, offset_));
    const auto index = hn::IndicesFromVec(d, hn::Sub(whole_, hn::VecFromMask(di, wrapped)));
    const Neighbours result{hn::TableLookupLanes(hn::LoadU(d, window), index),
                            hn::TableLookupLanes(hn::LoadU(d, window + 1), index),
                            hn::ConvertTo(d, hn::BitCast(di, fraction_))};
    lowest_ += per_row_;
    fraction_ = hn::Add(fraction_, step_);
    return result;
  }

 private:
  Fixed lowest_;
  Fixed per_row_;
  hn::Vec<Signed> whole_;
  hn::Vec<Unsigned> offset_;
  hn::Vec<Unsigned> fraction_;
  hn::Vec<Unsigned> step_;
};

void forward(const Walk& walk, Fixed start, const float* strip, Index stride, Index groups, float* sums) {
  const Floats d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  for (Index group = 0; group < groups; ++group, start += walk.per_group, sums += lanes) {
    Cursor cursor(walk, start);
    // left + fraction (right - left) = (left + right) / 2 + (fraction - 1/2) (right - left)
    auto lefts = hn::Zero(d);
    auto rights = hn::Zero(d);
    auto slopes = hn::Zero(d);
    const float* row = strip;
#pragma GCC unroll 4
    for (Index r = 0; r < kStripRows; ++r, row += stride) {
      const Neighbours n = cursor.read_and_advance(row);
      lefts = hn::Add(lefts, n.left);
      rights = hn::Add(rights, n.right);
      slopes = hn::MulAdd(n.between, hn::Sub(n.right, n.left), slopes);
    }
    const auto means = hn::MulAdd(hn::Add(lefts, rights), hn::Set(d, 0.5F), hn::Load(d, sums));
    hn::Store(hn::MulAdd(slopes, hn::Set(d, 0x1p-32F), means), d, sums);
  }
}

void backward(const Walk& walk, Fixed start, const float* view, float sharpness, float* tile) {
  const Floats d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  // The weights are max(0, 1 - sharpness fraction) and max(0, 1 - sharpness (1 - fraction)).
  const auto midway = hn::Set(d, 1 - 0.5F * sharpness);
  const auto slope = hn::Set(d, sharpness * 0x1p-32F);
  const auto zero = hn::Zero(d);
  for (Index column = 0; column < kTileSize; column += lanes, start += walk.per_group) {
    Cursor cursor(walk, start);
#pragma GCC unroll 4
    for (Index r = 0; r < kTileSize; ++r, tile += lanes) {
      const Neighbours n = cursor.read_and_advance(view);
      const auto left_weight = hn::Max(hn::NegMulAdd(n.between, slope, midway), zero);
      const auto right_weight = hn::Max(hn::MulAdd(n.between, slope, midway), zero);
      const auto sum = hn::MulAdd(n.left, left_weight, hn::Load(d, tile));
      hn::Store(hn::MulAdd(n.right, right_weight, sum), d, tile);
    }
  }
}

JosephKernels kernels() {
  return {hwy::TargetName(HWY_TARGET), static_cast<Index>(hn::Lanes(Floats())), forward, backward};
}

}  // namespace resqtomo::projectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace resqtomo::projectors {

HWY_EXPORT(kernels);
JosephKernels joseph_kernels() { return HWY_DYNAMIC_DISPATCH(kernels)(); }

}  // namespace resqtomo::projectors
#endif
