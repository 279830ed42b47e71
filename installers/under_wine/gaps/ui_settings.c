/* The WinRT class UISettings, which Qt asks for the theme's colours. It answers as Windows' light theme does. */
#include <windows.h>

typedef struct { void **methods; } Object;
typedef struct { BYTE alpha, red, green, blue; } Colour;
enum { BACKGROUND, FOREGROUND }; /* the further kinds are shades of the accent */

static HRESULT WINAPI query_interface(Object *self, const GUID *wanted, void **result) {
    *result = self;
    return S_OK;
}

static ULONG WINAPI count_references(Object *self) { return 1; } /* both objects are static */

static HRESULT WINAPI unsupported(void) { return E_NOTIMPL; }

/* Every WinRT interface begins with these six. */
#define INSPECTABLE query_interface, count_references, count_references, unsupported, unsupported, unsupported

static HRESULT WINAPI get_colour(Object *self, int kind, Colour *result) {
    const Colour white = {255, 255, 255, 255}, black = {255, 0, 0, 0}, blue = {255, 0, 120, 215};
    *result = kind == BACKGROUND ? white : kind == FOREGROUND ? black : blue;
    return S_OK;
}

static void *settings_methods[] = {INSPECTABLE, get_colour, unsupported, unsupported};
static Object settings = {settings_methods};

static HRESULT WINAPI activate(Object *self, void **result) {
    *result = &settings;
    return S_OK;
}

static void *factory_methods[] = {INSPECTABLE, activate};
static Object factory = {factory_methods};

__declspec(dllexport) HRESULT WINAPI DllGetActivationFactory(void *name, void **result) {
    *result = &factory;
    return S_OK;
}
