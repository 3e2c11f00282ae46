; The installer for one user. build_setup.py defines PYTHON, OUT, VERSION, NUMERIC_VERSION and KILOBYTES.
Target amd64-unicode
SetCompressor /SOLID lzma
RequestExecutionLevel user
ManifestDPIAware true

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include user_path.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\scxl"
!define MENU "$SMPROGRAMS\scxl"
!define ADDIN "$APPDATA\Microsoft\Excel\XLSTART\scxl.xlam"
!define SUPPORT "$APPDATA\scxl-files"
!define LOG "$TEMP\scxl-setup.log"
; Exit statuses. 32 is Windows' own number for a file in use.
!define FAILED 2
!define IN_USE 32
; From scxl_launcher.py.
!define WITHOUT_FUNCTIONS 10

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
    Close Excel, then click Next."
!define MUI_DIRECTORYPAGE_TEXT_TOP "The folder below suits most people. If scxl has asked for a folder with only \
    English letters, type one such as C:\scxl.$\n$\nAn earlier version in another folder is removed once this one works."
!define MUI_FINISHPAGE_TITLE "scxl is installed"
!define MUI_FINISHPAGE_TEXT "Open Excel: the ribbon has a tab named scxl. Click New model there, and then Solve.\
    $\n$\nIf anything is amiss, choose scxl > Doctor in the Start menu."
!insertmacro MUI_PAGE_WELCOME
!define MUI_PAGE_CUSTOMFUNCTION_LEAVE StayUnlessFolderSuits
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "scxl and its Excel add-in will be removed. Your workbooks are not touched."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

Var Message
Var IsReplacing
Var Earlier ; the folder of the installation that Windows knows of
Var Left ; what could not be removed, one to a line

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

!macro Warn text
    !insertmacro Log "${text}"
    MessageBox MB_OK|MB_ICONEXCLAMATION "${text}" /SD IDOK
!macroend

!macro Fail text
    !insertmacro Log "${text}"
    MessageBox MB_OK|MB_ICONSTOP "${text}" /SD IDOK
    SetErrorLevel ${FAILED}
    Abort
!macroend

; A test for LogicLib. Either file will do, since a damaged installation may lack one.
!macro _HoldsScxl _ folder yes no
    !insertmacro _LOGICLIB_TEMP
    StrCpy $_LOGICLIB_TEMP 0
    StrCmp "${folder}" "" +4
    IfFileExists "${folder}\bin\scxl.cmd" +2
    IfFileExists "${folder}\python\scxl_launcher.py" 0 +2
    StrCpy $_LOGICLIB_TEMP 1
    !insertmacro _= $_LOGICLIB_TEMP 1 `${yes}` `${no}`
!macroend
!define HoldsScxl `"" HoldsScxl`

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
    ReadRegStr $Earlier HKCU "${KEY}" InstallLocation
    ${Do}
        StrCpy $Message ""
        !insertmacro IfInUse "$INSTDIR\python\python.exe" "scxl is still running. Close its windows."
        ${If} ${HoldsScxl} $Earlier
            !insertmacro IfInUse "$Earlier\python\python.exe" "scxl is still running. Close its windows."
        ${EndIf}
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

!macro NoteIfLeft path
    ${IfThen} ${FileExists} "${path}" ${|} StrCpy $Left "$Left$\r$\n${path}" ${|}
!macroend

!macro Remove command path
    ${command} "${path}"
    !insertmacro NoteIfLeft "${path}"
!macroend

!macro RemoveFromPath folder
    !insertmacro EditPath remove "${folder}\bin"
    ${IfThen} $R3 <> 0 ${|} StrCpy $Left "$Left$\r$\nThe entry ${folder}\bin in your PATH" ${|}
!macroend

; Only what setup put in the folder: anything of the user's stays, and the folder with it.
!macro RemoveProgram folder
    SetOutPath "$TEMP"
    SetDetailsPrint none
    !insertmacro Remove "RMDir /r" "${folder}\python"
    !insertmacro Remove "RMDir /r" "${folder}\python.old"
    SetDetailsPrint both
    !insertmacro Remove Delete "${folder}\bin\scxl.cmd"
    Delete "${folder}\uninstall.exe"
    RMDir "${folder}\bin"
    RMDir "${folder}"
!macroend

; Leaves in $Message why scxl cannot go in $INSTDIR, or nothing.
Function CheckFolder
    StrCpy $Message ""
    ; What lies under these names is about to be deleted.
    ${IfNot} ${HoldsScxl} $INSTDIR
        ${If} ${FileExists} "$INSTDIR\python\*.*"
        ${OrIf} ${FileExists} "$INSTDIR\python.old\*.*"
        ${OrIf} ${FileExists} "$INSTDIR\uninstall.exe"
            StrCpy $Message "$INSTDIR holds another program's files. Choose an empty folder."
            Return
        ${EndIf}
    ${EndIf}
    CreateDirectory "$INSTDIR"
    ClearErrors
    FileOpen $0 "$INSTDIR\scxl-setup.tmp" w
    ${IfThen} ${Errors} ${|} StrCpy $Message "You may not write in $INSTDIR. Choose another folder." ${|}
    FileClose $0
    Delete "$INSTDIR\scxl-setup.tmp"
FunctionEnd

Function StayUnlessFolderSuits
    Call CheckFolder
    ${If} $Message != ""
        MessageBox MB_OK|MB_ICONEXCLAMATION $Message
        Abort
    ${EndIf}
FunctionEnd

Function RemoveEarlierCopy
    ${If} $Earlier == ""
    ${OrIf} $Earlier == $INSTDIR
        Return
    ${EndIf}
    !insertmacro RemoveFromPath $Earlier
    ${IfNot} ${HoldsScxl} $Earlier
        Return
    ${EndIf}
    ; One folder can have two names, or lie within the other. If so, this renaming takes the new copy along.
    ${If} ${FileExists} "$Earlier\python\*.*"
        SetOutPath "$TEMP"
        ClearErrors
        Rename "$Earlier\python" "$Earlier\python.gone"
        ${If} ${Errors}
            !insertmacro NoteIfLeft "$Earlier\python"
            Return
        ${EndIf}
        StrCpy $0 apart
        ${IfNotThen} ${FileExists} "$INSTDIR\python\python.exe" ${|} StrCpy $0 within ${|}
        ${IfThen} ${FileExists} "$INSTDIR\python.gone\*.*" ${|} StrCpy $0 same ${|}
        Rename "$Earlier\python.gone" "$Earlier\python"
        ${IfThen} $0 == within ${|} StrCpy $Left "$Left$\r$\n$Earlier, because the new copy is inside it" ${|}
        ${IfThen} $0 != apart ${|} Return ${|}
    ${EndIf}
    !insertmacro RemoveProgram $Earlier
FunctionEnd

!macro Shortcut name entry purpose
    CreateShortcut "${MENU}\${name}.lnk" "$INSTDIR\python\python.exe" "-m scxl_launcher ${entry}" \
        "" "" SW_SHOWNORMAL "" "${purpose}"
!macroend

Section
    !insertmacro WaitUntilClosed
    ${IfNot} ${AtLeastWin10}
        !insertmacro Fail "scxl needs Windows 10 or later."
    ${EndIf}
    Call CheckFolder
    ${If} $Message != ""
        !insertmacro Fail $Message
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
    nsExec::ExecToStack '"$INSTDIR\python\python.exe" -m scxl_launcher install'
    Pop $1
    Pop $Message
    !insertmacro Log $Message
    ${If} $1 != 0
    ${AndIf} $1 != ${WITHOUT_FUNCTIONS}
        !insertmacro Fail "scxl was not installed (status $1).$\n$\n$Message"
    ${EndIf}
    StrCpy $IsReplacing ""
    SetDetailsPrint none
    RMDir /r "$INSTDIR\python.old"
    SetDetailsPrint both

    CreateDirectory "${MENU}"
    !insertmacro Shortcut "New model" new "Make a copy of scxl's example in Documents, and open it"
    !insertmacro Shortcut "Doctor" doctor "Find what stops scxl from working"
    !insertmacro Shortcut "Test in Excel" test "Try scxl in your Excel, on a workbook of its own, and write a report"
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
    Call RemoveEarlierCopy
    ; Where a policy protects the PATH, all else still works.
    !insertmacro EditPath add "$INSTDIR\bin"
    !insertmacro Log "scxl ${VERSION} is installed in $INSTDIR."
    ${If} $Left != ""
        !insertmacro Warn "scxl is installed, but this is left of the earlier version:$\r$\n$Left"
    ${EndIf}
    ${If} $1 == ${WITHOUT_FUNCTIONS}
        !insertmacro Warn "scxl's buttons will work, but its SCXL_ worksheet functions cannot start from $INSTDIR.\
            $\r$\n$\r$\nTo have them, run scxl-setup.exe again, and choose a folder whose path has only English \
            letters, such as C:\scxl."
    ${EndIf}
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

; It does not run Python, which may be too damaged to start.
Section Uninstall
    !insertmacro WaitUntilClosed
    ${If} ${HoldsScxl} $INSTDIR
        !insertmacro RemoveProgram $INSTDIR
    ${ElseIf} $Earlier == $INSTDIR
        !insertmacro NoteIfLeft "$INSTDIR\python"
        Delete "$INSTDIR\uninstall.exe"
        RMDir "$INSTDIR\bin"
        RMDir "$INSTDIR"
    ${Else}
        !insertmacro Fail "scxl is not installed in $INSTDIR."
    ${EndIf}
    !insertmacro RemoveFromPath $INSTDIR
    ; The files of `scxl install`.
    !insertmacro Remove Delete "${ADDIN}"
    !insertmacro Remove Delete "${SUPPORT}\Example*.xlsm"
    !insertmacro Remove Delete "${SUPPORT}\Empty.xlsm"
    !insertmacro Remove Delete "${SUPPORT}\xlwings32-*.dll"
    !insertmacro Remove Delete "${SUPPORT}\xlwings64-*.dll"
    RMDir "${SUPPORT}"
    !insertmacro Remove Delete "${MENU}\New model.lnk"
    !insertmacro Remove Delete "${MENU}\Doctor.lnk"
    !insertmacro Remove Delete "${MENU}\Test in Excel.lnk"
    !insertmacro Remove Delete "${MENU}\Solve the open workbook.lnk"
    RMDir "${MENU}"
    DeleteRegKey HKCU "${KEY}"
    ${If} $Left == ""
        !insertmacro Log "scxl is removed."
    ${Else}
        !insertmacro Warn "Part of scxl is left. Sign out and in, and then delete it yourself:$\r$\n$Left"
        SetErrorLevel ${FAILED}
    ${EndIf}
SectionEnd
