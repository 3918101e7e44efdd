find_package(Qt6 6.4 REQUIRED COMPONENTS Charts Widgets)

add_library(
  resqtomo_gui STATIC
  bounds_panel.cpp
  dataset_picker.cpp
  engine.cpp
  field_editor.cpp
  histogram.cpp
  image_view.cpp
  labels.cpp
  main_window.cpp
  main_window_layout.cpp
  main_window_open.cpp
  main_window_save.cpp
  main_window_volume.cpp
  plots.cpp
  rendering.cpp
  settings_form.cpp
  viewer.cpp
  worker.cpp)
resqtomo_configure(resqtomo_gui)
set_target_properties(resqtomo_gui PROPERTIES AUTOMOC ON)
target_include_directories(resqtomo_gui PUBLIC .)
target_link_libraries(resqtomo_gui PUBLIC resqtomo::app Qt6::Charts Qt6::Widgets)

add_executable(resqtomo-gui main.cpp)
resqtomo_configure(resqtomo-gui)
target_link_libraries(resqtomo-gui PRIVATE resqtomo_gui)
