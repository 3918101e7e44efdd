find_package(Qt6 6.4 REQUIRED COMPONENTS Charts Widgets)

add_library(
  resqtomo_gui STATIC
  panels/bounds_panel.cpp
  dialogs/dataset_picker.cpp
  session/engine.cpp
  panels/field_editor.cpp
  views/histogram.cpp
  views/image_view.cpp
  session/labels.cpp
  main_window.cpp
  main_window_layout.cpp
  main_window_open.cpp
  main_window_save.cpp
  main_window_volume.cpp
  views/plots.cpp
  views/rendering.cpp
  panels/settings_form.cpp
  views/viewer.cpp
  session/worker.cpp)
resqtomo_configure(resqtomo_gui)
set_target_properties(resqtomo_gui PROPERTIES AUTOMOC ON)
target_include_directories(resqtomo_gui PUBLIC .)
target_link_libraries(resqtomo_gui PUBLIC resqtomo::app Qt6::Charts Qt6::Widgets)

add_executable(resqtomo-gui main.cpp)
resqtomo_configure(resqtomo-gui)
target_link_libraries(resqtomo-gui PRIVATE resqtomo_gui)
