find_package(Qt6 6.4 REQUIRED COMPONENTS Charts Core Gui Widgets)

add_subdirectory(session)

# The main window uses the panels, and these use the views and the dialogs. All use the session.
add_library(
  resqtomo_gui STATIC
  dialogs/dataset_picker.cpp
  dialogs/file_dialogs.cpp
  dialogs/volume_dialog.cpp
  main_window.cpp
  panels/bounds_panel.cpp
  panels/error_banner.cpp
  panels/field_editor.cpp
  panels/menus.cpp
  panels/notes_panel.cpp
  panels/settings_form.cpp
  panels/slice_selector.cpp
  panels/status_bar.cpp
  panels/welcome_page.cpp
  views/histogram.cpp
  views/image_view.cpp
  views/pager.cpp
  views/plot.cpp
  views/plots.cpp
  views/rendering.cpp
  views/viewer.cpp)
resqtomo_configure(resqtomo_gui)
set_target_properties(resqtomo_gui PROPERTIES AUTOMOC ON)
target_link_libraries(resqtomo_gui PUBLIC resqtomo_session Qt6::Charts Qt6::Widgets)

add_executable(resqtomo-gui main.cpp)
resqtomo_configure(resqtomo-gui)
target_link_libraries(resqtomo-gui PRIVATE resqtomo_gui)
