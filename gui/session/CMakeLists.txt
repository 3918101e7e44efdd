# The window's state and work. It must not link Qt's widgets, so that it can be tested without a screen.
# It needs Qt Gui only for QImage.
add_library(
  resqtomo_session STATIC
  engine.cpp
  history.cpp
  iterates.cpp
  labels.cpp
  notices.hpp
  painted_support.cpp
  preview_cache.cpp
  saver.cpp
  scan_file.cpp
  session.cpp
  settings_model.cpp
  slice_run.cpp
  solve_channel.cpp
  stack_reader.hpp
  volume_run.cpp
  worker.cpp)
resqtomo_configure(resqtomo_session)
set_target_properties(resqtomo_session PROPERTIES AUTOMOC ON)
target_include_directories(resqtomo_session PUBLIC ..)
target_link_libraries(resqtomo_session PUBLIC resqtomo::app Qt6::Core Qt6::Gui)
