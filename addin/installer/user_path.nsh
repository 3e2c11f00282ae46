; Edits the user's PATH. It works in a buffer, because a string of NSIS would cut a long PATH short.
!define PATH_BYTES 262144
!define STRINGS_UNEXPANDED 0x10000006
!define CURRENT_USER 0xFFFFFFFF80000001
!define EXPANDABLE 2
!define NO_SUCH_VALUE 2

!macro CutFromBuffer entry
    StrCpy $R4 ";${entry};"
    StrLen $R5 $R4
    IntOp $R5 $R5 - 1
    IntOp $R5 $R5 * 2
    ${Do}
        System::Call "shlwapi::StrStrIW(p R0, w R4) p .R6"
        ${IfThen} $R6 P= 0 ${|} ${Break} ${|}
        IntPtrOp $R7 $R6 + $R5
        System::Call "kernel32::lstrlenW(p R7) i .R8"
        IntOp $R8 $R8 * 2
        IntOp $R8 $R8 + 2
        System::Call "kernel32::RtlMoveMemory(p R6, p R7, p R8)"
        StrCpy $R9 changed
    ${Loop}
!macroend

; The action is add, which puts the folder last, or remove. Leaves 0 in $R3, or else Windows' error number.
!macro EditPath action folder
    ; The buffer holds ";first;second;", so that every entry has the same shape. The PATH itself starts at $R1.
    System::Alloc ${PATH_BYTES}
    Pop $R0
    IntPtrOp $R1 $R0 + 2
    StrCpy $R9 ""
    IntOp $R8 ${PATH_BYTES} / 2
    System::Call "advapi32::RegGetValueW(p ${CURRENT_USER}, w 'Environment', w 'Path', i ${STRINGS_UNEXPANDED}, \
        *i .R2, p R1, *i R8) i .R3"
    ${If} $R3 = ${NO_SUCH_VALUE}
        StrCpy $R2 ${EXPANDABLE}
        StrCpy $R3 0
    ${EndIf}
    ${If} $R3 = 0
        System::Call "kernel32::lstrlenW(p R1) i .R8"
        ${If} $R8 > 0
            System::Call "kernel32::lstrcatW(p R1, w ';')"
        ${EndIf}
        System::Call "*$R0(&i2 59)" ; a semicolon
        !insertmacro CutFromBuffer "${folder}"
        !insertmacro CutFromBuffer "${folder}\"
        !if ${action} == add
            StrCpy $R4 "${folder};"
            System::Call "kernel32::lstrcatW(p R0, w R4)"
            StrCpy $R9 changed
        !endif
    ${EndIf}
    ${If} $R9 == changed
        ; The last semicolon becomes the terminator.
        System::Call "kernel32::lstrlenW(p R1) i .R8"
        ${IfThen} $R8 = 0 ${|} StrCpy $R8 1 ${|}
        IntOp $R8 $R8 * 2
        IntPtrOp $R7 $R0 + $R8
        System::Call "*$R7(&i2 0)"
        System::Call "advapi32::RegSetKeyValueW(p ${CURRENT_USER}, w 'Environment', w 'Path', i R2, p R1, i R8) i .R3"
        SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=1000
    ${EndIf}
    System::Free $R0
!macroend
