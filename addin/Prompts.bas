Attribute VB_Name = "Prompts"
' Everything that waits for the user.
Option Explicit
Option Private Module

Private waitingMessage As String

Public Sub Tell(ByVal message As String)
    MsgBox message, vbInformation, "scxl"
End Sub

' Lets Python's call return before the box is dismissed.
Public Sub TellSoon(ByVal message As String)
    waitingMessage = message
    Application.OnTime Now, "'scxl.xlam'!Prompts.TellWaiting"
End Sub

Public Sub TellWaiting()
    If waitingMessage <> "" Then Tell waitingMessage
    waitingMessage = ""
End Sub

' Empty if the user cancels.
Public Function AskWhereToSave(ByVal suggestion As String) As String
    Dim answer As Variant
    #If Mac Then
        answer = Application.GetSaveAsFilename(suggestion & ".xlsx")
    #Else
        answer = Application.GetSaveAsFilename(suggestion & ".xlsx", "Excel workbook (*.xlsx), *.xlsx")
    #End If
    If VarType(answer) = vbString Then AskWhereToSave = answer
End Function

Public Function AskForScenario() As String
    Dim selected As String
    ' A chart sheet has no active cell.
    On Error Resume Next
    selected = ActiveCell.Text
    On Error GoTo 0
    AskForScenario = InputBox("Which scenario? Give its name as it stands in Plan scenarios.", "scxl", selected)
End Function

Public Sub OfferToSaveWithMacros()
    ' The workbook is already open; without this dialog the user saves it as usual.
    On Error Resume Next
    Application.Dialogs(xlDialogSaveAs).Show "Supply chain plan", xlOpenXMLWorkbookMacroEnabled
End Sub
