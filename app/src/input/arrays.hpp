#pragma once

#include <Eigen/Core>
#include <span>

namespace resqtomo::app {

/// A line as Eigen sees it. Its logarithms and exponentials run in vector instructions, unlike the C
/// library's.
inline Eigen::Map<Eigen::ArrayXf> as_array(std::span<float> line) { return {line.data(), std::ssize(line)}; }
inline Eigen::Map<const Eigen::ArrayXf> as_array(std::span<const float> line) {
  return {line.data(), std::ssize(line)};
}

}  // namespace resqtomo::app
