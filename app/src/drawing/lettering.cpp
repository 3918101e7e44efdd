#include "drawing/lettering.hpp"

#include <ft2build.h>
#include FT_FREETYPE_H

#include <cmath>
#include <memory>
#include <stdexcept>

#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {

/// DejaVu Sans. The build makes this function from the font's file.
std::string_view embedded_font();

namespace {

constexpr int kPixelsPerEm = 15;
constexpr int kBaseline = 16;

/// The printable ASCII letters, each drawn once.
class Font {
 public:
  Font() {
    FT_Library library = nullptr;
    const bool has_started = FT_Init_FreeType(&library) == 0;
    const std::unique_ptr<FT_LibraryRec_, decltype(&FT_Done_FreeType)> owner(library, FT_Done_FreeType);
    const std::string_view bytes = embedded_font();
    FT_Face face = nullptr;
    if (!has_started || FT_New_Memory_Face(library, reinterpret_cast<const FT_Byte*>(bytes.data()),
                                           std::ssize(bytes), 0, &face) != 0)
      throw std::runtime_error("the font cannot be loaded");
    FT_Set_Pixel_Sizes(face, 0, kPixelsPerEm);
    for (char letter = ' '; letter <= '~'; ++letter) {
      FT_Load_Char(face, letter, FT_LOAD_RENDER | FT_LOAD_TARGET_LIGHT);
      const FT_Bitmap& ink = face->glyph->bitmap;
      Glyph& glyph =
          glyphs_.emplace_back(Glyph{std::ldexp(static_cast<float>(face->glyph->linearHoriAdvance), -16)});
      for (Index y = 0; y < ink.rows; ++y) {
        for (Index x = 0; x < ink.width; ++x) {
          glyph.dots.push_back({face->glyph->bitmap_left + x, kBaseline - face->glyph->bitmap_top + y,
                                static_cast<float>(ink.buffer[y * ink.pitch + x]) / 255});
        }
      }
    }
  }

  [[nodiscard]] float advance(char letter) const { return glyph_of(letter).advance; }

  void draw(char letter, float left, Lettering& line) const {
    for (const auto& [across, y, coverage] : glyph_of(letter).dots) {
      const Index x = std::lround(left) + across;
      if (x >= 0 && x < line.width && y >= 0 && y < kLineHeight)
        line.coverage[y * line.width + x] += coverage;
    }
  }

 private:
  struct Dot {
    Index x;
    Index y;
    float coverage;
  };
  struct Glyph {
    float advance = 0;
    std::vector<Dot> dots{};
  };

  [[nodiscard]] const Glyph& glyph_of(char letter) const {
    return glyphs_[(letter >= ' ' && letter <= '~' ? letter : '?') - ' '];
  }

  std::vector<Glyph> glyphs_;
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
