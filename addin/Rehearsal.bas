Attribute VB_Name = "Rehearsal"
' The hands and eyes of `scxl doctor --excel`. It changes only the workbook that it has made itself.
Option Explicit
Option Private Module

' Public, because LibreOffice, where the tests run, forgets a private object between calls.
Public trialBook As Workbook

Public Function Rehearse(ByVal action As String, ByVal sheetName As String, ByVal address As String, ByVal content As String) As String
    Unattended 120
    Select Case action
        Case "version"
            Rehearse = Application.Name & " " & Application.Version & ", " & Application.OperatingSystem
        Case "running"
            Rehearse = IIf(JobIsRunning(), "1", "")
        Case "messages"
            Rehearse = Escaped(TakeMessages())
        Case "new"
            Rehearse = Escaped(NewTrialBook())
        Case "press"
            trialBook.Activate
            If ActiveWorkbook.Name <> trialBook.Name Then Err.Raise 5, "scxl", "The test workbook is not in front."
            AnswerWith content, ""
            Press address
        Case "front"
            Rehearse = Escaped(trialBook.ActiveSheet.Name)
        Case "open"
            With Workbooks.Open(content, ReadOnly:=True)
                Rehearse = CStr(.Sheets.Count)
                .Close False
            End With
        Case "close"
            Unattended 0
            If Not trialBook Is Nothing Then trialBook.Close False
            Set trialBook = Nothing
        Case Else
            Rehearse = OnSheet(action, trialBook.Worksheets(sheetName), address, content)
    End Select
End Function

Private Function NewTrialBook() As String
    Dim before As Long
    before = Workbooks.Count
    Press "scxlNewExample"
    If Workbooks.Count = before Then Err.Raise 5, "scxl", "No workbook appeared. " & TakeMessages()
    Set trialBook = ActiveWorkbook
    NewTrialBook = trialBook.Name
End Function

Private Function OnSheet(ByVal action As String, ByVal sheet As Worksheet, ByVal address As String, ByVal content As String) As String
    Select Case action
        Case "enter"
            sheet.Range(address).Formula = content
            sheet.Calculate
        Case "value"
            OnSheet = ValueText(sheet.Range(address).Value)
        Case "formula"
            OnSheet = Escaped(sheet.Range(address).Formula)
        Case "filter"
            sheet.AutoFilterMode = False
            sheet.Range(address).AutoFilter 1, content
        Case "hidden"
            OnSheet = IIf(sheet.Range(address).EntireRow.Hidden, "1", "")
        Case "visible"
            OnSheet = IIf(sheet.Visible = xlSheetVisible, "1", "")
        Case "protect"
            sheet.Protect
        Case "unprotect"
            sheet.Unprotect
        Case "graphics"
            OnSheet = CountGraphics(sheet)
        Case "pages"
            OnSheet = CStr(sheet.PageSetup.FitToPagesWide) & FieldMark() & CStr(sheet.PageSetup.FitToPagesTall)
        Case Else
            Err.Raise 5, "scxl", "There is no rehearsal step called " & action & "."
    End Select
End Function
