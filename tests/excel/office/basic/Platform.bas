' In place of addin/Platform.bas: LibreOffice ignores #If, and has neither WScript nor AppleScript.
Private program As String, arguments As String, tickets As String, inputBlocked As Boolean

' With no program, the test runs the job itself.
Public Sub UsePython(ByVal newProgram As String, ByVal newArguments As String)
    program = newProgram
    arguments = newArguments
    tickets = ""
End Sub

Public Sub StartPython(ByVal ticket As String)
    If program = "missing" Then Err.Raise 53
    tickets = tickets & " " & ticket
    If program <> "" Then Shell program, 0, arguments & " job " & ticket, False
End Sub

Public Function StartedTickets() As String
    StartedTickets = tickets
End Function

Public Sub AllowInput(ByVal allowed As Boolean)
    inputBlocked = Not allowed
End Sub

Public Function ExcelSettings() As String
    ExcelSettings = Application.Calculation & " " & Application.EnableEvents & " " & inputBlocked
End Function

Public Sub SetCalculation(ByVal mode As Long)
    Application.Calculation = mode
End Sub
