// Lets clang parse Debian's ITK, whose generated header accepts only the compiler that built it.
#pragma once
#pragma clang system_header

#pragma push_macro("__clang__")
#pragma push_macro("__GNUC__")
#undef __clang__
#undef __GNUC__
#define __GNUC__ 12
#include <itk_compiler_detection.h>
#pragma pop_macro("__GNUC__")
#pragma pop_macro("__clang__")
