# The window's state and work. It must not link Qt's widgets, so that it can be tested without a screen.
# It needs Qt Gui only for QImage.
file(GLOB sources CONFIGURE_DEPENDS *.cpp *.hpp)
add_library(resqtomo_session STATIC ${sources})
resqtomo_configure(resqtomo_session)
set_target_properties(resqtomo_session PROPERTIES AUTOMOC ON)
target_include_directories(resqtomo_session PUBLIC ..)
target_link_libraries(resqtomo_session PUBLIC resqtomo::app Qt6::Core Qt6::Gui)
