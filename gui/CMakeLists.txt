find_package(Qt6 6.4 REQUIRED COMPONENTS Charts Core Gui Widgets)

add_subdirectory(session)

# The help that F1 shows is the manual's page.
set(help_page ${PROJECT_SOURCE_DIR}/docs/window.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${help_page})
file(READ ${help_page} help_text)
file(CONFIGURE OUTPUT generated/help_text.inc CONTENT "R\"page(@help_text@)page\"\n" @ONLY)

# The main window uses the panels, these use the dialogs, and both use the views. All use the style and the session.
file(GLOB sources CONFIGURE_DEPENDS dialogs/*pp panels/*pp style/*pp views/*pp)
add_library(resqtomo_gui STATIC main_window.cpp ${sources})
resqtomo_configure(resqtomo_gui)
set_target_properties(resqtomo_gui PROPERTIES AUTOMOC ON)
target_include_directories(resqtomo_gui PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_link_libraries(resqtomo_gui PUBLIC resqtomo_session Qt6::Charts Qt6::Widgets)

add_executable(resqtomo-gui main.cpp)
resqtomo_configure(resqtomo-gui)
target_link_libraries(resqtomo-gui PRIVATE resqtomo_gui)
