Attribute VB_Name = "Platform"
' How Python is reached on Windows and on macOS.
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
