; The installer for one user. build_setup.py defines PYTHON, OUT, VERSION, NUMERIC_VERSION and KILOBYTES.
Target amd64-unicode
SetCompressor /SOLID lzma
RequestExecutionLevel user
ManifestDPIAware true

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\scxl"
!define MENU "$SMPROGRAMS\scxl"
!define ADDIN "$APPDATA\Microsoft\Excel\XLSTART\scxl.xlam"
!define LOG "$TEMP\scxl-setup.log"
; Exit statuses. 32 is Windows' own number for a file in use.
!define FAILED 2
!define IN_USE 32

Name "scxl"
OutFile "${OUT}"
BrandingText "scxl ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\scxl"
InstallDirRegKey HKCU "${KEY}" InstallLocation
; Or a file that cannot be written could be passed over, and in a silent install would be.
AllowSkipFiles off

VIProductVersion "${NUMERIC_VERSION}"
VIAddVersionKey ProductName "scxl"
VIAddVersionKey FileDescription "scxl setup"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "MIT licence"

!define MUI_WELCOMEPAGE_TITLE "Install scxl ${VERSION}"
!define MUI_WELCOMEPAGE_TEXT "scxl adds supply-chain planning to Excel.$\n$\nIt is installed for you alone, and \
    needs no administrator. An earlier version is replaced, and your workbooks are not touched.$\n$\n\
    Close Excel, then click Install."
!define MUI_FINISHPAGE_TITLE "scxl is installed"
!define MUI_FINISHPAGE_TEXT "Open Excel: the ribbon has a tab named scxl. Click New model there, and then Solve.\
    $\n$\nIf anything is amiss, choose scxl > Doctor in the Start menu."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "scxl and its Excel add-in will be removed. Your workbooks are not touched."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

Var Message
Var IsReplacing

!macro Log text
    DetailPrint "${text}"
    FileOpen $9 "${LOG}" a
    FileSeek $9 0 END $8
    ${If} $8 = 0
        FileWriteWord $9 0xFEFF
    ${EndIf}
    FileWriteUTF16LE $9 "${text}"
    FileWriteUTF16LE $9 "$\r$\n"
    FileClose $9
!macroend

!macro Fail text
    !insertmacro Log "${text}"
    MessageBox MB_OK|MB_ICONSTOP "${text}" /SD IDOK
    SetErrorLevel ${FAILED}
    Abort
!macroend

!macro IfInUse path text
    ${If} ${FileExists} "${path}"
        FileOpen $0 "${path}" a
        ${If} $0 == ""
            StrCpy $Message "${text}"
        ${EndIf}
        FileClose $0
    ${EndIf}
!macroend

; Ends the run, with nothing changed, unless the user closes what is open.
!macro WaitUntilClosed
    Delete "${LOG}"
    ${Do}
        StrCpy $Message ""
        !insertmacro IfInUse "$INSTDIR\python\python.exe" "scxl is still running. Close its windows."
        !insertmacro IfInUse "${ADDIN}" "The add-in is in use, or read-only. Close Excel."
        FindWindow $0 XLMAIN
        ${If} $0 P<> 0
            StrCpy $Message "Excel is open. Save your work and close Excel. If you see no Excel window, \
                end Excel in Task Manager."
        ${EndIf}
        ${IfThen} $Message == "" ${|} ${Break} ${|}
        !insertmacro Log $Message
        ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "$Message$\n$\nThen click Retry." /SD IDCANCEL IDRETRY`
            SetErrorLevel ${IN_USE}
            Quit
        ${EndIf}
    ${Loop}
!macroend

; Leaves the exit status in $0, and what was printed in $Message.
!macro Launch command
    nsExec::ExecToStack '"$INSTDIR\python\python.exe" -m scxl_launcher ${command}'
    Pop $0
    Pop $Message
    !insertmacro Log $Message
!macroend

!macro AnnouncePath
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=1000
!macroend

!macro Shortcut name entry purpose
    CreateShortcut "${MENU}\${name}.lnk" "$INSTDIR\python\python.exe" "-m scxl_launcher ${entry}" \
        "" "" SW_SHOWNORMAL "" "${purpose}"
!macroend

Section
    !insertmacro WaitUntilClosed
    ${IfNot} ${AtLeastWin10}
        !insertmacro Fail "scxl needs Windows 10 or later."
    ${EndIf}
    ; What lies under these names is about to be deleted.
    ${IfNot} ${FileExists} "$INSTDIR\bin\scxl.cmd"
        ${If} ${FileExists} "$INSTDIR\python\*.*"
        ${OrIf} ${FileExists} "$INSTDIR\python.old\*.*"
        ${OrIf} ${FileExists} "$INSTDIR\uninstall.exe"
            !insertmacro Fail "$INSTDIR holds another program's files. Choose an empty folder."
        ${EndIf}
    ${EndIf}

    ; The earlier version is set aside whole: none of its files may linger, and it comes back on a failure.
    SetOutPath "$INSTDIR"
    ${If} ${FileExists} "$INSTDIR\python\*.*"
        RMDir /r "$INSTDIR\python.old"
        ClearErrors
        Rename "$INSTDIR\python" "$INSTDIR\python.old"
        ${If} ${Errors}
            !insertmacro Fail "A program is using $INSTDIR\python. Close it, or sign out and in, and try again."
        ${EndIf}
    ${EndIf}
    StrCpy $IsReplacing yes
    SetOutPath "$INSTDIR\bin"
    FileOpen $0 "$INSTDIR\bin\scxl.cmd" w
    FileWrite $0 '@"%~dp0..\python\python.exe" -m scxl %*$\r$\n'
    FileClose $0
    DetailPrint "Copying files"
    SetDetailsPrint none
    SetOutPath "$INSTDIR\python"
    File /r "${PYTHON}/*"
    SetOutPath "$INSTDIR"
    SetDetailsPrint both

    DetailPrint "Solving a test model and building the add-in. This can take a minute."
    !insertmacro Launch install
    ${If} $0 != 0
        !insertmacro Fail "scxl was not installed (status $0).$\n$\n$Message"
    ${EndIf}
    StrCpy $IsReplacing ""
    SetDetailsPrint none
    RMDir /r "$INSTDIR\python.old"
    SetDetailsPrint both

    CreateDirectory "${MENU}"
    !insertmacro Shortcut "New model" new "Make a copy of scxl's example in Documents, and open it"
    !insertmacro Shortcut "Doctor" doctor "Find what stops scxl from working"
    !insertmacro Shortcut "Solve the open workbook" solve "Solve the workbook that is open in Excel"

    WriteUninstaller "$INSTDIR\uninstall.exe"
    WriteRegStr HKCU "${KEY}" DisplayName "scxl"
    WriteRegStr HKCU "${KEY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${KEY}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${KEY}" EstimatedSize ${KILOBYTES}
    WriteRegDWORD HKCU "${KEY}" NoModify 1
    WriteRegDWORD HKCU "${KEY}" NoRepair 1
    !insertmacro AnnouncePath
    !insertmacro Log "scxl ${VERSION} is installed in $INSTDIR."
SectionEnd

Function .onInstFailed
    ${If} $IsReplacing == yes
        SetOutPath "$TEMP"
        RMDir /r "$INSTDIR\python"
        ${If} ${FileExists} "$INSTDIR\python.old\*.*"
            Rename "$INSTDIR\python.old" "$INSTDIR\python"
            !insertmacro Log "The upgrade failed, and the earlier version was put back."
        ${Else}
            Delete "$INSTDIR\bin\scxl.cmd"
            RMDir "$INSTDIR\bin"
            RMDir "$INSTDIR"
            !insertmacro Log "The installation in $INSTDIR failed, and was removed."
        ${EndIf}
    ${EndIf}
FunctionEnd

Section Uninstall
    !insertmacro WaitUntilClosed
    ${IfNot} ${FileExists} "$INSTDIR\bin\scxl.cmd"
        !insertmacro Fail "scxl is not installed in $INSTDIR."
    ${EndIf}
    !insertmacro Launch uninstall
    ; Even a Python too damaged to run must not leave Excel a ribbon that does nothing.
    Delete "${ADDIN}"
    SetOutPath "$TEMP"
    RMDir /r "$INSTDIR\python"
    RMDir /r "$INSTDIR\python.old"
    Delete "$INSTDIR\bin\scxl.cmd"
    Delete "$INSTDIR\uninstall.exe"
    Delete "${MENU}\New model.lnk"
    Delete "${MENU}\Doctor.lnk"
    Delete "${MENU}\Solve the open workbook.lnk"
    ; Without /r, so that anything which the user put there stays.
    RMDir "${MENU}"
    RMDir "$INSTDIR\bin"
    RMDir "$INSTDIR"
    DeleteRegKey HKCU "${KEY}"
    !insertmacro AnnouncePath
    !insertmacro Log "scxl is removed."
SectionEnd
