; The Windows installer, for NSIS 3.08 or newer. It installs for one user, and needs no administrator.
; installers/windows_installer.py writes the file that Settings names. That defines the values used here, and the
; macros DeleteFiles and ForEachAlignmentSuffix.
!include "${Settings}"

; Debian's NSIS can make a 64-bit installer, which Wine runs without 32-bit libraries. That for Windows cannot.
!if /FileExists "${NSISDIR}\Stubs\zlib-amd64-unicode"
    Target amd64-unicode
!else
    Target x86-unicode
!endif
SetCompressor /SOLID ${Compressor}

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh

!define CLASSES "Software\Classes"
!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\paraconv"
!define WINDOW "$INSTDIR\paraconv-gui.exe"
!define UNINSTALLER "uninstall-paraconv.exe"

Name "paraconv"
OutFile "${Output}"
RequestExecutionLevel user
ManifestDPIAware true
InstallDir "$LOCALAPPDATA\Programs\paraconv"
InstallDirRegKey HKCU "${ENTRY}" "InstallLocation"
BrandingText "paraconv ${Version}"
AllowSkipFiles off

!define MUI_FINISHPAGE_RUN "${WINDOW}"
; The last page's second check box, put to another use.
!define MUI_FINISHPAGE_SHOWREADME
!define MUI_FINISHPAGE_SHOWREADME_TEXT "Put a shortcut on the desktop"
!define MUI_FINISHPAGE_SHOWREADME_NOTCHECKED
!define MUI_FINISHPAGE_SHOWREADME_FUNCTION AddToDesktop
!insertmacro MUI_PAGE_LICENSE "${Licence}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be opened for writing. Nor could it be deleted, and half of paraconv would be left.
!macro WaitUntilClosed program
    ${DoWhile} ${FileExists} "${program}"
        ClearErrors
        FileOpen $0 "${program}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
                "paraconv is running. Close it, and choose Retry." /SD IDCANCEL IDRETRY`
            SetErrorLevel 2
            Abort "paraconv is running. Nothing was changed."
        ${EndIf}
    ${Loop}
!macroend

; Only its own uninstaller knows the files of an earlier version, and they must not mix with the new ones.
!macro RemoveEarlier folder
    ${If} ${FileExists} "${folder}\${UNINSTALLER}"
        !insertmacro WaitUntilClosed "${folder}\paraconv-gui.exe"
        !insertmacro WaitUntilClosed "${folder}\paraconv.exe"
        ; With _?= it runs in place, so it can be waited for, but cannot delete itself.
        ClearErrors
        ExecWait '"${folder}\${UNINSTALLER}" /S _?=${folder}' $0
        ${If} ${Errors}
        ${OrIf} $0 != 0
            SetErrorLevel 2
            Abort "The earlier paraconv could not be removed. Delete ${folder}, and install again."
        ${EndIf}
        Delete "${folder}\${UNINSTALLER}"
        RMDir "${folder}"
    ${EndIf}
!macroend

!macro AddFileType type title
    WriteRegStr HKCU "${CLASSES}\${type}" "" "${title}"
    WriteRegStr HKCU "${CLASSES}\${type}\DefaultIcon" "" "${WINDOW},0"
    WriteRegStr HKCU "${CLASSES}\${type}\shell\open\command" "" '"${WINDOW}" "%1"'
!macroend

; Alignments get paraconv under "Open with", and keep the program that they have.
!macro Offer suffix
    WriteRegStr HKCU "${CLASSES}\.${suffix}\OpenWithProgids" "paraconv.alignment" ""
!macroend

!macro Withdraw suffix
    DeleteRegValue HKCU "${CLASSES}\.${suffix}\OpenWithProgids" "paraconv.alignment"
    DeleteRegKey /ifempty HKCU "${CLASSES}\.${suffix}\OpenWithProgids"
    DeleteRegKey /ifempty HKCU "${CLASSES}\.${suffix}"
!macroend

!macro AnnounceFileTypes
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; SHCNE_ASSOCCHANGED
!macroend

Function .onInit
    ${IfNot} ${RunningX64}
    ${OrIfNot} ${AtLeastBuild} 17763
        MessageBox MB_ICONSTOP "paraconv needs 64-bit Windows 10, version 1809, or newer." /SD IDOK
        Abort
    ${EndIf}
FunctionEnd

Function AddToDesktop
    CreateShortcut /NoWorkingDir "$DESKTOP\paraconv.lnk" "${WINDOW}"
    WriteRegDWORD HKCU "${ENTRY}" "OnDesktop" 1
FunctionEnd

Section
    ReadRegStr $R0 HKCU "${ENTRY}" "InstallLocation"
    ReadRegDWORD $R1 HKCU "${ENTRY}" "OnDesktop"
    ${IfNot} ${FileExists} "$DESKTOP\paraconv.lnk"
        StrCpy $R1 0
    ${EndIf}
    ${If} $R0 != ""
        !insertmacro RemoveEarlier $R0
    ${EndIf}
    !insertmacro RemoveEarlier $INSTDIR

    ; The uninstaller comes first, so that an installation that was cut short can be removed too.
    SetOutPath $INSTDIR
    WriteUninstaller "$INSTDIR\${UNINSTALLER}"
    WriteRegStr HKCU "${ENTRY}" "DisplayName" "paraconv"
    WriteRegStr HKCU "${ENTRY}" "DisplayVersion" "${Version}"
    WriteRegStr HKCU "${ENTRY}" "DisplayIcon" "${WINDOW}"
    WriteRegStr HKCU "${ENTRY}" "Publisher" "The paraconv developers"
    WriteRegStr HKCU "${ENTRY}" "InstallLocation" $INSTDIR
    WriteRegStr HKCU "${ENTRY}" "UninstallString" '"$INSTDIR\${UNINSTALLER}"'
    WriteRegStr HKCU "${ENTRY}" "QuietUninstallString" '"$INSTDIR\${UNINSTALLER}" /S'
    WriteRegDWORD HKCU "${ENTRY}" "EstimatedSize" ${Kilobytes}
    WriteRegDWORD HKCU "${ENTRY}" "NoModify" 1
    WriteRegDWORD HKCU "${ENTRY}" "NoRepair" 1

    SetDetailsPrint textonly ; a list of thousands of files is slow to draw
    File /r "${Files}"

    CreateShortcut /NoWorkingDir "$SMPROGRAMS\paraconv.lnk" "${WINDOW}"
    ${If} $R1 == 1
        Call AddToDesktop
    ${EndIf}
    !insertmacro AddFileType "paraconv.project" "paraconv project"
    !insertmacro AddFileType "paraconv.alignment" "Sequence alignment"
    WriteRegStr HKCU "${CLASSES}\.${ProjectSuffix}" "" "paraconv.project"
    !insertmacro ForEachAlignmentSuffix Offer
    !insertmacro AnnounceFileTypes
SectionEnd

Section Uninstall
    !insertmacro WaitUntilClosed "${WINDOW}"
    !insertmacro WaitUntilClosed "$INSTDIR\paraconv.exe"
    SetDetailsPrint textonly
    ; File by file, since the user may keep work in the folder.
    !insertmacro DeleteFiles
    Delete "$INSTDIR\${UNINSTALLER}"
    RMDir $INSTDIR

    Delete "$SMPROGRAMS\paraconv.lnk"
    ReadRegDWORD $0 HKCU "${ENTRY}" "OnDesktop"
    ${If} $0 == 1
        Delete "$DESKTOP\paraconv.lnk"
    ${EndIf}
    ReadRegStr $0 HKCU "${CLASSES}\.${ProjectSuffix}" ""
    ${If} $0 == "paraconv.project"
        DeleteRegValue HKCU "${CLASSES}\.${ProjectSuffix}" ""
        DeleteRegKey /ifempty HKCU "${CLASSES}\.${ProjectSuffix}"
    ${EndIf}
    !insertmacro ForEachAlignmentSuffix Withdraw
    DeleteRegKey HKCU "${CLASSES}\paraconv.project"
    DeleteRegKey HKCU "${CLASSES}\paraconv.alignment"
    DeleteRegKey HKCU "${ENTRY}"
    !insertmacro AnnounceFileTypes
SectionEnd
