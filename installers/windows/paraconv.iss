; The Windows installer, for Inno Setup 6.3 or newer.
; installers/build.py defines Version, Bundle, ProjectSuffix and Associations.

[Setup]
AppId=paraconv
AppName=paraconv
AppVersion={#Version}
AppPublisher=The paraconv developers
DefaultDirName={autopf}\paraconv
DisableProgramGroupPage=yes
LicenseFile=..\..\LICENSE
UninstallDisplayIcon={app}\paraconv-gui.exe
; For one user, with no administrator, unless the user chooses otherwise.
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
MinVersion=10.0.17763
ChangesAssociations=yes
SolidCompression=yes
WizardStyle=modern

[Tasks]
Name: "desktopicon"; Description: "{cm:CreateDesktopIcon}"; Flags: unchecked

[InstallDelete]
; Libraries of an older version must not mix with the new ones.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Bundle}\*"; DestDir: "{app}"; Flags: ignoreversion recursesubdirs

[Icons]
Name: "{autoprograms}\paraconv"; Filename: "{app}\paraconv-gui.exe"
Name: "{autodesktop}\paraconv"; Filename: "{app}\paraconv-gui.exe"; Tasks: desktopicon

[Registry]
Root: HKA; Subkey: "Software\Classes\.{#ProjectSuffix}"; ValueType: string; ValueData: "paraconv.project"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\paraconv.project"; ValueType: string; ValueData: "paraconv project"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\paraconv.project\DefaultIcon"; ValueType: string; ValueData: "{app}\paraconv-gui.exe,0"
Root: HKA; Subkey: "Software\Classes\paraconv.project\shell\open\command"; ValueType: string; ValueData: """{app}\paraconv-gui.exe"" ""%1"""
; Alignments get paraconv under "Open with", and keep the program that they have.
Root: HKA; Subkey: "Software\Classes\paraconv.alignment"; ValueType: string; ValueData: "Sequence alignment"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\paraconv.alignment\DefaultIcon"; ValueType: string; ValueData: "{app}\paraconv-gui.exe,0"
Root: HKA; Subkey: "Software\Classes\paraconv.alignment\shell\open\command"; ValueType: string; ValueData: """{app}\paraconv-gui.exe"" ""%1"""
#include Associations

[Run]
Filename: "{app}\paraconv-gui.exe"; Description: "{cm:LaunchProgram,paraconv}"; Flags: nowait postinstall skipifsilent
