# A project of its own. It uses the installed package or, with -DRESQTOMO_URL=..., fetches and builds the libraries.
cmake_minimum_required(VERSION 3.25)
project(bounded LANGUAGES CXX)

if(RESQTOMO_URL)
  include(FetchContent)
  FetchContent_Declare(ResQTomo GIT_REPOSITORY ${RESQTOMO_URL} GIT_TAG origin/HEAD)
  FetchContent_MakeAvailable(ResQTomo)
elseif(NOT TARGET resqtomo::solver)
  find_package(ResQTomo REQUIRED COMPONENTS solver projectors)
endif()

add_executable(bounded bounded.cpp)
target_link_libraries(bounded PRIVATE resqtomo::solver resqtomo::projectors)

add_executable(matrix matrix.cpp)
target_link_libraries(matrix PRIVATE resqtomo::solver)

add_executable(own_term own_term.cpp)
target_link_libraries(own_term PRIVATE resqtomo::solver)
