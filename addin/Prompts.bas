Attribute VB_Name = "Prompts"
' Everything that waits for the user.
Option Explicit
Option Private Module

Public Const SEE_DOCTOR As String = "Run Doctor, in the Start menu under scxl, or in a terminal:  scxl doctor"

Private waitingMessage As String
' While `scxl doctor --excel` is at work, messages are kept for it and questions get its answer.
Private unattendedUntil As Date, keptMessages As String, readyTarget As String, readyText As String

' It lapses by itself, so that a doctor that dies cannot leave the add-in silent.
Public Sub Unattended(ByVal seconds As Double)
    unattendedUntil = Now + seconds / 86400
End Sub

Public Function IsUnattended() As Boolean
    IsUnattended = Now < unattendedUntil
End Function

Public Sub AnswerWith(ByVal target As String, ByVal typed As String)
    readyTarget = target
    readyText = typed
End Sub

Public Function TakeMessages() As String
    TakeMessages = keptMessages
    keptMessages = ""
End Function

Public Sub Tell(ByVal message As String)
    If IsUnattended() Then keptMessages = keptMessages & message & vbLf Else ShowBox message, vbInformation
End Sub

' Lets Python's call return before the box is dismissed.
Public Sub TellSoon(ByVal message As String)
    If IsUnattended() Then
        Tell message
    Else
        waitingMessage = message
        Application.OnTime Now, "'scxl.xlam'!Prompts.TellWaiting"
    End If
End Sub

Public Sub TellWaiting()
    IgnoreEsc
    If waitingMessage <> "" Then Tell waitingMessage
    waitingMessage = ""
End Sub

' Why Python did not start. Microsoft Defender refuses with error 70, or through xlwings' DLL with these words.
Public Function StartFailure(ByVal number As Long, ByVal reason As String) As String
    If number = 70 Or InStr(reason, "Access is denied") > 0 Then
        StartFailure = "Windows does not let Excel start Python. The usual cause is Microsoft Defender's rule " & _
            """Block all Office applications from creating child processes"". To solve without it, leave the " & _
            "workbook open and choose Solve the open workbook, in the Start menu under scxl (scxl solve --open). " & _
            "Doctor, in the same place, says what to ask of your IT department."
    Else
        StartFailure = "Python did not start (" & reason & "). " & SEE_DOCTOR
    End If
End Function

' Empty if the user cancels.
Public Function AskWhereToSave(ByVal suggestion As String) As String
    Dim reply As Variant
    If IsUnattended() Then reply = readyTarget Else reply = SaveDialog(suggestion)
    If VarType(reply) = vbString Then AskWhereToSave = reply
End Function

' Excel's own InputBox keeps every letter of a name; VBA's knows only the ANSI code page.
Public Function AskForScenario() As String
    Dim selected As String, reply As Variant
    ' A chart sheet has no active cell.
    On Error Resume Next
    selected = ActiveCell.Text
    On Error GoTo 0
    If IsUnattended() Then
        reply = readyText
    Else
        reply = Application.InputBox("Which scenario? Give its name as it stands in Plan scenarios.", "scxl", selected, Type:=2)
    End If
    If VarType(reply) = vbString Then AskForScenario = reply
End Function

' False if the user cancels, and empty to follow the pattern.
Public Function AskForPeriod() As Variant
    If IsUnattended() Then
        AskForPeriod = readyText
    Else
        AskForPeriod = Application.InputBox("Name the period to add at the end, or leave this empty to follow the others.", "scxl", "", Type:=2)
    End If
End Function

Public Function Confirms(ByVal question As String) As Boolean
    If IsUnattended() Then
        Tell question
        Confirms = readyText = "yes"
    Else
        Confirms = ShowBox(question, vbYesNo + vbExclamation + vbDefaultButton2) = vbYes
    End If
End Function

Public Sub OfferToSaveWithMacros()
    If IsUnattended() Then Exit Sub
    ' The workbook is already open; without this dialog the user saves it as usual.
    On Error Resume Next
    Application.Dialogs(xlDialogSaveAs).Show "Supply chain plan", xlOpenXMLWorkbookMacroEnabled
End Sub
