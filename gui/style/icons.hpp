#pragma once

#include <QIcon>

namespace resqtomo::gui {

enum class Symbol {
  cancel,
  check,
  close,
  contrast,
  erase,
  help,
  left,
  level,
  logo,
  look,
  menu,
  open,
  paint,
  pan,
  pause,
  profile,
  redo,
  region,
  right,
  run,
  save,
  stop,
  tiles,
  tune,
  undo,
  volume,
};

/// It is drawn from lines in the palette's colour, so it is sharp at any scale and suits either theme.
QIcon icon(Symbol symbol);

}  // namespace resqtomo::gui
