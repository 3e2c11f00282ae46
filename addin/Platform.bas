Attribute VB_Name = "Platform"
' What differs between Windows and macOS, above all how Python is reached.
'
' The commands are fixed when the add-in is installed. xlwings' RunPython is left out of the add-in:
' it takes its interpreter from a sheet or a file beside the workbook, puts the workbook's name in a
' shell command, and on Windows blocks Excel until Python ends.
Option Explicit
Option Private Module

#If Mac Then
#Else
    Private Declare PtrSafe Function GetCurrentProcessId Lib "kernel32" () As Long
    Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
    Private Declare PtrSafe Function MessageBoxW Lib "user32" (ByVal owner As LongPtr, ByVal message As LongPtr, _
        ByVal title As LongPtr, ByVal style As Long) As Long
#End If

' Returns at once.
Public Sub StartPython(ByVal ticket As String)
    #If Mac Then
        Dim answer As String
        answer = AppleScriptTask("scxl.applescript", "StartPython", ticket)
        If answer <> "started" Then Err.Raise vbObjectError + 1, "scxl", answer
    #Else
        ' Window style 0 is a hidden console. The solver shares it, so it opens none of its own.
        CreateObject("WScript.Shell").Run PythonCommand() & " job " & ticket & " " & CStr(GetCurrentProcessId()), 0, False
    #End If
End Sub

' The exit status of a Python that only loads what a job needs. Excel waits for it.
Public Function LoadPython() As Long
    #If Mac Then
        LoadPython = Val(AppleScriptTask("scxl.applescript", "LoadPython", ""))
    #Else
        LoadPython = CreateObject("WScript.Shell").Run(PythonCommand() & " load", 0, True)
    #End If
End Function

' Python looks out for this folder, so it hears of Stop without having to ask. MkDir knows only ANSI on Windows.
Public Sub RaiseFlag(ByVal path As String)
    #If Mac Then
        MkDir path
    #Else
        CreateObject("Scripting.FileSystemObject").CreateFolder path
    #End If
End Sub

' On Windows, MsgBox turns letters outside the ANSI code page into question marks.
Public Function ShowBox(ByVal message As String, ByVal style As Long) As Long
    #If Mac Then
    #Else
        Dim answer As Long
        On Error Resume Next
        answer = MessageBoxW(Application.Hwnd, StrPtr(message), StrPtr("scxl"), style)
        ShowBox = answer
        If answer <> 0 Then Exit Function
    #End If
    ShowBox = MsgBox(message, style, "scxl")
End Function

Public Function SaveDialog(ByVal suggestion As String) As Variant
    #If Mac Then
        SaveDialog = Application.GetSaveAsFilename(suggestion)
    #Else
        SaveDialog = Application.GetSaveAsFilename(suggestion, "Excel workbook (*" & Right$(suggestion, 5) & "), *" & Right$(suggestion, 5))
    #End If
End Function

Public Function ProtectedViewInFront() As Boolean
    #If Mac Then
        ProtectedViewInFront = False
    #Else
        ProtectedViewInFront = Not Application.ActiveProtectedViewWindow Is Nothing
    #End If
End Function

Public Sub TalkToPrinter(ByVal atOnce As Boolean)
    #If Mac Then
    #Else
        Application.PrintCommunication = atOnce
    #End If
End Sub

Public Sub AllowInput(ByVal allowed As Boolean)
    #If Mac Then
    #Else
        Application.Interactive = allowed
    #End If
End Sub

' Runs a function of scxl.excel.functions.
Public Function CallPython(ByVal functionName As String, ByVal arguments As Variant) As Variant
    #If Mac Then
        CallPython = "SCXL functions need Excel for Windows."
    #Else
        ' The Insert Function dialog calls again at every keystroke.
        If Not Application.CommandBars("Standard").Controls(1).Enabled Then Exit Function
        ' xlwings looks for Python code in the sheets of the workbook that it is given: give it the add-in.
        CallPython = XLPy.CallUDF("scxl.excel.functions", functionName, arguments, ThisWorkbook, Application.Caller)
    #End If
End Function

' xlwings' XLPy calls these two.

Public Function XLPyCommand() As String
    XLPyCommand = ServerCommand() & " serve $(CLSID)"
End Function

Public Sub XLPyLoadDLL()
    #If Mac Then
    #Else
        Dim path As String
        #If Win64 Then
            path = SupportFolder() & "\xlwings64-" & XLWINGS_VERSION & ".dll"
        #Else
            path = SupportFolder() & "\xlwings32-" & XLWINGS_VERSION & ".dll"
        #End If
        If LoadLibraryW(StrPtr(path)) = 0 Then Err.Raise vbObjectError + 2, "scxl", "Cannot load " & path
    #End If
End Sub
