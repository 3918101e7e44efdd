// Prints the least seconds that the learned prior's network takes for the disc in a square of a given size.
#include <algorithm>
#include <chrono>
#include <iostream>
#include <random>

#include "model/learned/denoise.hpp"
#include "resqtomo/projectors/instruction_sets.hpp"

int main(int count, char** arguments) try {
  using namespace resqtomo::app;
  const Index size = count > 1 ? std::stol(arguments[1]) : 2048;
  if (count > 2) resqtomo::projectors::use_instruction_set(arguments[2]);
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the values do not matter.
  std::vector planes(8, std::vector<float>(size * size));
  for (std::vector<float>& plane : planes)
    std::ranges::generate(plane, [&] { return std::uniform_real_distribution<float>(-1, 1)(random); });
  const NoisyRows rows{
      size, {planes[0], planes[1], planes[2], planes[3], planes[4]}, {planes[5], planes[6], planes[7]}};
  std::chrono::duration<double> least = std::chrono::hours(1);
  for (int repeat = 0; repeat < 5; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    denoise(network_layers("guide-1"), rows, static_cast<double>(size) / 2);
    least = std::min<std::chrono::duration<double>>(least, std::chrono::steady_clock::now() - start);
  }
  std::cout << least.count() << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
