/* Qt asks for the screen's colour profile, and Wine ends that with a function that it lacks, so that Qt finds no
   screen. Without a profile Qt takes sRGB. */
#define NONE(name) __declspec(dllexport) void *name(void) { return 0; }

NONE(CloseColorProfile)
NONE(GetColorProfileFromHandle)
NONE(OpenColorProfileW)
NONE(WcsCreateIccProfile)
