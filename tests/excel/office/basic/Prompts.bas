' In place of addin/Prompts.bas: a test answers the questions and reads the messages.
Private told As String, target As String, scenario As String

Public Sub Tell(ByVal message As String)
    told = told & message & vbLf
End Sub

Public Sub TellSoon(ByVal message As String)
    Tell message
End Sub

Public Function TakeMessages() As String
    TakeMessages = told
    told = ""
End Function

Public Sub Answer(ByVal newTarget As String, ByVal newScenario As String)
    target = newTarget
    scenario = newScenario
End Sub

Public Function AskWhereToSave(ByVal suggestion As String) As String
    AskWhereToSave = target
End Function

Public Function AskForScenario() As String
    AskForScenario = scenario
End Function

Public Sub OfferToSaveWithMacros()
End Sub
