// Small makers, so that like things look alike in every panel.
#pragma once

#include <QBoxLayout>
#include <QLabel>
#include <QPushButton>
#include <QToolButton>

#include "style/icons.hpp"

namespace resqtomo::gui {

using Widgets = std::initializer_list<QWidget*>;

/// The widgets side by side, with no margin. A null stands for a stretch.
QHBoxLayout* row_of(Widgets widgets, QWidget* owner = nullptr);
QVBoxLayout* column_of(Widgets widgets, QWidget* owner = nullptr);

/// A flat button with no text.
QToolButton* symbol_button(const QString& name, Symbol symbol, const QString& tip);
QPushButton* text_button(const QString& name, const QString& text, const QString& tip = {});

/// Underlines a button while it is checked, which the dark theme would hardly show.
void underline_when_checked(QAbstractButton* button);

/// Plain text that wraps, and never makes its panel wider.
QLabel* note_label(const QString& name, const QString& text = {});
QLabel* heading(const QString& text);

/// Such text on an amber band.
QLabel* caution_label(const QString& name);

/// Lets a panel that is too tall for the screen be scrolled, with `footer` always in sight below it.
QWidget* scrolled(QWidget* content, QWidget* footer);

/// Enters what has been typed into the line or the box that has the focus, as Enter would.
void commit_typing();

/// The wheel then scrolls the panel, and does not change the value of a control that it passes over.
void ignore_wheel(QWidget* control);

}  // namespace resqtomo::gui
