#include "drawing/lettering.hpp"

#include <cmath>

#include "resqtomo/datasets/text.hpp"

#ifndef __clang_analyzer__
#define STB_TRUETYPE_IMPLEMENTATION
#define STBTT_STATIC
#endif
#include <stb_truetype.h>

namespace resqtomo::app {

/// DejaVu Sans. The build makes this function from the font's file.
std::string_view embedded_font();

namespace {

constexpr float kLetterHeight = 17;
constexpr int kBaseline = 16;

class Font {
 public:
  Font() {
    stbtt_InitFont(&info_, reinterpret_cast<const unsigned char*>(embedded_font().data()), 0);
    scale_ = stbtt_ScaleForPixelHeight(&info_, kLetterHeight);
  }

  [[nodiscard]] float advance(char letter) const {
    int width = 0;
    stbtt_GetCodepointHMetrics(&info_, code_of(letter), &width, nullptr);
    return scale_ * static_cast<float>(width);
  }

  void draw(char letter, float left, Lettering& line) const {
    int width = 0;
    int height = 0;
    int x0 = 0;
    int y0 = 0;
    unsigned char* ink = stbtt_GetCodepointBitmapSubpixel(&info_, scale_, scale_, left - std::floor(left), 0,
                                                          code_of(letter), &width, &height, &x0, &y0);
    for (int i = 0; i < width * height; ++i) {
      const Index x = static_cast<Index>(left) + x0 + i % width;
      const Index y = kBaseline + y0 + i / width;
      if (x >= 0 && x < line.width && y >= 0 && y < kLineHeight)
        line.coverage[y * line.width + x] += static_cast<float>(ink[i]) / 255;
    }
    stbtt_FreeBitmap(ink, nullptr);
  }

 private:
  static int code_of(char letter) { return letter >= ' ' && letter <= '~' ? letter : '?'; }

  stbtt_fontinfo info_{};
  float scale_ = 0;
};

const Font& font() {
  static const Font loaded;
  return loaded;
}

Index width_of(std::string_view text) {
  float width = 1;
  for (const char one : text) width += font().advance(one);
  return static_cast<Index>(std::ceil(width));
}

}  // namespace

Lettering letter(std::string_view text) {
  Lettering line{.width = width_of(text)};
  line.coverage.resize(line.width * kLineHeight);
  float left = 0;
  for (const char one : text) {
    font().draw(one, left, line);
    left += font().advance(one);
  }
  return line;
}

std::vector<std::string> wrapped(std::string_view text, Index width) {
  std::vector<std::string> lines(1);
  for (const std::string_view word : datasets::split(text, " ")) {
    if (!lines.back().empty() && width_of(lines.back()) + width_of(word) + width_of(" ") > width)
      lines.emplace_back();
    lines.back().append(lines.back().empty() ? "" : " ").append(word);
  }
  return lines;
}

}  // namespace resqtomo::app
